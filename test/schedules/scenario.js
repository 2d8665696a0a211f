// The scenario that the query names, on the kind of primitive and the copy of the library it names.
import { ints } from '../support/gate.js';
import { repairOf, VERIFIER, WORDS } from './kit.js';
import { lockScenarios } from './lock-scenarios.js';
import { syncScenarios } from './sync-scenarios.js';

const query = Object.fromEntries(new URL(import.meta.url).searchParams);
const library = await import(query.library ?? 'worker-locks');
const fair = query.kind === 'fair Mutex';
const Kind = library[fair ? 'Mutex' : query.kind];
const scenario = (syncScenarios[query.kind] ?? lockScenarios)[query.name];

function setup() {
  const clone = scenario.count === undefined ? new Kind({ fair }) : new Kind(scenario.count);
  scenario.prepare?.(new Int32Array(clone.buffer));
  return {
    lock: clone,
    words: ints(WORDS),
    mutex: query.kind === 'Condition' && new library.Mutex(),
  };
}

const attached =
  (body, thread) =>
  ({ lock, mutex, words }) => {
    const options = { repair: (scenario.repair ?? repairOf)(words) };
    body?.({
      words,
      thread,
      lock: Kind.from(lock, options),
      mutex: mutex && library.Mutex.from(mutex, options),
      isStrict: fair || query.kind === 'SleepLock',
    });
  };

export default {
  setup,
  threads: scenario.threads.map(attached),
  verify: attached(scenario.verify, VERIFIER),
};
