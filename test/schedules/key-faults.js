// Mistakes in KeyedMutex and allOf.
import { fault } from './fault.js';

const inKeys = (file, find, put, scenario) =>
  fault(`sync/keyed-mutex/${file}`, find, put, 'KeyedMutex', scenario);

export const keyFaults = {
  'a claim that does not look for rivals': inKeys(
    'key-table',
    'this.search(first, hash, entry) === NONE',
    'true',
    'rival claims',
  ),
  'an entry claimed on the word of a hint': inKeys(
    'key-table',
    /if \(!this\.swap\(entry, EntryState\.Vacant, (.+)\)\) return false;/,
    'this.cells.words[entry + Header.State] = $1;',
    'rival claims',
  ),
  'a key that is still counted when its entry has gone': inKeys(
    'key-space',
    /(if \(!isKept\) census\.remove\(entry\);)\s+(this\.table\.setState[^;]+;)/,
    '$2 $1',
    'one key is never too many',
  ),
  "a dead thread's key that keeps its room": inKeys(
    'key-space',
    'if (!this.reclaim(entry)) this.dropIfUnused(entry);',
    'this.dropIfUnused(entry);',
    'mortal rivals',
  ),
  'a count of keys that a death leaves too high': inKeys(
    'census',
    'this.recount()',
    'true',
    'mortal rivals',
  ),
  'an awaited key that loses its entry': inKeys(
    'key-space',
    ' || ring.looksAwaited()',
    '',
    'an awaited key keeps its entry',
  ),
  "a release that wakes only its own thread's tasks": inKeys(
    'key-ring',
    'waiters === 1 && tasksOn(this) > 0',
    'tasksOn(this) > 0',
    'tasks and a blocked thread',
  ),
  "a wake-up that goes to another key's waiter": inKeys(
    'key-ring',
    'word === 0 || !this.isForKey(slot)',
    'word === 0',
    'waiters for two keys of a bucket',
  ),
  'locks taken in the order given': fault(
    'sync/all-of/all-of',
    'a.id < b.id ? -1 : 1',
    '0',
    'allOf',
    'opposite orders',
  ),
  'a partial hold that begins as a real one': fault(
    'sync/all-of/gathering',
    'if (lock) lock.sign = -1;',
    '',
    'allOf',
    'a death on the way in or out',
  ),
  'partial holds made real on their way out': fault(
    'sync/all-of/gathering',
    'while (holds.length > count)',
    'holds.forEach((hold, i) => (holds[i] = setPartial(members[i], hold, false))); $&',
    'allOf',
    'a death of a task on the way in or out',
  ),
};
