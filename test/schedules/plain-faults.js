// Mistakes in plain reads and writes.
import { fault } from './fault.js';

export const plainFaults = {
  'a signature cleared after the release': fault(
    'locks/exclusive',
    /(words\[base \+ Header\.Holder\] = 0;)\s+(this\.give\(\);)/,
    '$2 $1',
    'Mutex',
    'two threads',
  ),
  'permits counted by a plain write': fault(
    'sync/semaphore/pool',
    /const found = Atomics\.compareExchange[^;]+;/,
    'const found = words[Header.State]; if (found === permits) words[Header.State] += by;',
    'Semaphore',
    'weights',
  ),
  'a slot taken by a plain write': fault(
    'core/slot-table',
    'Atomics.compareExchange(words, this.idWord(slot), 0, host.id) === 0',
    'words[this.idWord(slot)] === 0 && (words[this.idWord(slot)] = host.id)',
    'reclaiming Semaphore',
    'rival borrowers',
  ),
};
