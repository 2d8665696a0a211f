import { describe, test } from 'vitest';
import { check } from 'worker-locks/check';
import { scenarioUrl } from './url.js';

const DEEP = process.env.CHECK_DEEP ? 1 : 0;

/** [scenario, preemptions, kills]. The deep run adds a kill where there is one, else a preemption. */
const ANY_LOCK = [
  ['two threads', 2],
  ['a timeout and a handoff', 2],
  ['a timeout with a waiter behind', 1],
  ['three threads', 2],
  ['tryLock', 1],
];
const RING = [
  ...ANY_LOCK,
  ['order as tickets wrap', 1],
  ['overflow', 1],
  ['overflow and a timeout', 1],
];
const MUTEX = [
  ...RING,
  ['a reservation', 1],
  ['two mortals', 2, 1],
  ['three mortals', 1, 1],
  ['mortals and a reservation', 0, 1],
];
const BOUNDS = {
  SpinLock: ANY_LOCK,
  SleepLock: RING,
  Mutex: MUTEX,
  'fair Mutex': MUTEX,
  Condition: [
    ['one waiter', 2],
    ['two waiters', 1],
    ['a notify and a timeout', 1],
    ['mortal notifiers', 0, 1],
    ['a mortal waiter', 0, 1],
  ],
  Semaphore: [
    ['weights', 2],
    ['a large request gives up', 1],
    ['a mortal waiter', 1, 1],
    ['mortal releasers', 1, 1],
  ],
  RwLock: [
    ['reading again', 2, 1],
    ['two readers', 1],
    ['two writers', 1, 1],
    ['a writer gives up', 1],
  ],
  Barrier: [
    ['two parties', 2],
    ['three parties', 0],
    ['all pass or none', 1],
    ['mortal parties', 0, 1],
  ],
  Once: [
    ['three callers', 1],
    ['mortal callers', 2, 1],
  ],
};

describe.concurrent.each(Object.keys(BOUNDS))('%s', (kind) => {
  for (const [name, preemptions, kills] of BOUNDS[kind]) {
    // The scenarios of the other primitives are written to outlast one death only.
    const isDeadlier = kills && kind.endsWith('Mutex');
    const bounds = {
      preemptions: preemptions + (isDeadlier ? 0 : DEEP),
      kills: (kills ?? 0) + (isDeadlier ? DEEP : 0),
    };
    test(`${name} ${JSON.stringify(bounds)}`, async ({ expect }) => {
      const result = await check(scenarioUrl({ kind, name }), bounds);
      expect(result.failure?.trace).toBeUndefined();
      expect(result.exhausted).toBe(true);
    });
  }
});
