// Which scenarios are searched on each kind of primitive, and how far.
const DEEP = process.env.CHECK_DEEP ? 1 : 0;

/** [scenario, preemptions, kills] */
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
const TASKS = [
  ['tasks and a blocked thread', 2],
  ['tasks in two threads', 1],
  ['a blocking call among tasks', 1],
  ['tasks that give up', 1],
];
const BEHIND = ['a task gives up with a thread behind', 1];
/** For the locks that pass over a stalled event loop. */
const STUCK = [
  ['a stuck event loop', 1],
  ['stuck after a blocking call', 0],
];
const RULES = [
  ['a waiter among relockers', 0],
  ['a waiter outside a full ring', 0],
  ['a run of short blocking calls', 0],
  ['tasks that hand over for ever', 0],
  ['a backlog with timeouts', 0],
];
const BETWEEN = ['a task between two of another thread', 2];
const MUTEX = [
  ...RULES,
  ...RING,
  ['a reservation', 1],
  ['two mortals', 2, 1],
  ['three mortals', 1, 1],
  ['mortals and a reservation', 0, 1],
  ...TASKS,
  BEHIND,
  ['mortal tasks', 1, 1],
];
export const BOUNDS = {
  SpinLock: ANY_LOCK,
  SleepLock: RING,
  Mutex: [...MUTEX, ...STUCK, ['a slow event loop', 0]],
  'fair Mutex': [
    ...MUTEX,
    BETWEEN,
    ['a task keeps its place through a blocking call', 1],
    ['ever higher priorities', 1],
    ['a higher priority that gives up', 1],
    ['a ticket that grows old', 1],
  ],
  KeyedMutex: [
    ...TASKS,
    ...STUCK,
    ['a waiter that answers', 1],
    ['mortal tasks', 0, 1],
    ['rival claims', 2],
    ['one key is never too many', 1],
    ['rival claims and a colliding key', 1],
    ['as many keys as entries', 1],
    ['two keys of a bucket', 1],
    ['a held key keeps no other waiting', 1],
    ['a full table', 1],
    ['an entry that changes keys', 1],
    ['an awaited key keeps its entry', 1],
    ['an entry kept for a task that aborts', 1],
    ['a timeout', 1],
    ['mortal rivals', 1, 1],
    ['a mortal waiter', 0, 1],
    ['mortals that collide', 0, 1],
    ['mortals in a full table', 1, 1],
    ['waiters for two keys of a bucket', 0],
    ['marks cleared beside a caller', 1],
  ],
  allOf: [
    ['opposite orders', 2],
    ['opposite orders of mixed locks', 1],
    ['tasks in opposite orders', 1],
    ['tasks that give up', 1],
    ['giving up halfway', 1],
    ['a blocking call while a task is halfway', 2],
    ['a death halfway', 1, 1],
    ['a death halfway through giving up', 0, 1],
    ['a death on the way in or out', 1, 1],
    ['a death of a task on the way in or out', 1, 1],
    ['a task that is sent back', 1],
    ['mortal tasks', 0, 1],
  ],
  Condition: [
    ['one waiter', 2],
    ['two waiters', 1],
    ['a notify and a timeout', 1],
    ['mortal notifiers', 0, 1],
    ['a mortal waiter', 0, 1],
    ['two tasks wait', 1],
    ['a notify and tasks that give up', 1],
    ['a notify and a hold that ends', 1],
    ['a blocking wait among tasks', 1],
    ['a mortal task', 0, 1],
    ['tasks and mortal notifiers', 0, 1],
  ],
  Semaphore: [
    ['weights', 2],
    ['a large request gives up', 1],
    ['a mortal waiter', 1, 1],
    ['mortal releasers', 1, 1],
    ['tasks that ask again keep their place', 0],
    ...TASKS,
    BEHIND,
    ...RULES,
    BETWEEN,
    ['two late tasks', 1],
    ['a release for two', 1],
    ['weights of tasks', 1],
    ['a mortal task', 0, 1],
  ],
  'reclaiming Semaphore': [
    ['tasks in two threads', 1],
    ['a blocking call among tasks', 1],
    ['tasks that give up', 1],
    ['rival borrowers', 2, 1],
    ['three borrowers', 1],
    ['nested loans', 1, 1],
    ['a permit with no owner', 1, 1],
    ['mortal tasks', 0, 1],
  ],
  RwLock: [
    ['reading again', 2, 1],
    ['two readers', 1],
    ['two writers', 1, 1],
    ['a writer gives up', 1],
    ['rivals for a home', 2],
    ['an open home', 2, 1],
    ['one home for two', 1],
    ...TASKS,
    ...STUCK,
    ['mortal tasks', 0, 1],
    ['tasks that read and write', 1],
    ['a nested async read', 1],
    ['reading tasks behind a writer that gives up', 1],
    ['read, write, read', 1],
    ['read, a write that gives up, read', 1],
    ['mortal readers and writers', 1, 1],
  ],
  'fair RwLock': [
    ['reading again', 2, 1],
    ['two readers', 1],
    ['a writer gives up', 1],
    ...TASKS,
    ['tasks that read and write', 1],
    ['a read behind a write', 1],
    ['reading tasks behind a writer that gives up', 1],
    ['mortal readers and writers', 0, 1],
  ],
  Barrier: [
    ['two parties', 2],
    ['three parties', 0],
    ['all pass or none', 1],
    ['mortal parties', 0, 1],
    ['tasks as parties', 1],
    ['a blocking party among tasks', 1],
    ['all tasks pass or none', 2],
    ['mortal tasks', 0, 1],
  ],
  Channel: [
    ['a sender and a receiver', 1],
    ['two senders', 0],
    ['two receivers', 0],
    ['a long message and a short one', 0],
    ['a long message gives up', 1],
    ['timeouts at both ends', 1],
    ['a close and a receiver', 1],
    ['a close and a sender', 1],
    ['tasks at both ends', 1],
    ['tasks that give up', 0],
    ['a blocking call among tasks', 0],
    ['a blocked receiver that sends for its tasks', 1],
    ['a blocked sender that receives for its tasks', 1],
    ['a receiving task of a blocked thread', 0],
    ['a sending task of a blocked thread', 1],
    ['a mortal sender', 0, 1],
    ['a mortal receiver', 0, 1],
    ['a mortal closer', 0, 1],
    ['mortal tasks', 0, 1],
  ],
  Once: [
    ['three callers', 1],
    ['mortal callers', 2, 1],
    ['calling tasks', 1],
    ['mortal tasks', 0, 1],
  ],
};

/** Far longer than any of the locks' own spins, and quicker to reach than the default. */
const MAX_SPINS = 1000;

/** The deep run adds a preemption, or a kill where a scenario is written to outlast two. */
export function boundsOf(kind, name) {
  const [, preemptions, kills = 0] = BOUNDS[kind].find((row) => row[0] === name);
  const isDeadlier = kills > 0 && ['Mutex', 'fair Mutex'].includes(kind);
  return {
    preemptions: preemptions + (isDeadlier ? 0 : DEEP),
    kills: kills + (isDeadlier ? DEEP : 0),
  };
}

export const optionsOf = (kind, name) => ({ ...boundsOf(kind, name), maxSpins: MAX_SPINS });
