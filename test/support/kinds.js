import * as library from 'worker-locks';

const { KeyedMutex, Mutex, RwLock, Semaphore } = library;

export function lockOf({ kind, clone }) {
  const primitive = library[clone.kind].from(clone);
  if (kind === 'allOf') return library.allOf(primitive.key(1), primitive.key(2));
  if (clone.kind === 'KeyedMutex') return primitive.key('a');
  if (clone.kind === 'RwLock') return primitive.write;
  if (clone.kind === 'Mutex') return primitive;
  return {
    lock: (options) => primitive.acquire(options),
    tryLock: () => primitive.tryAcquire(),
    lockAsync: (options) => primitive.acquireAsync(options),
    withLock: (fn, options) => primitive.withPermit(fn, options),
    withLockAsync: (fn, options) => primitive.withPermitAsync(fn, options),
  };
}

const makers = {
  Mutex: () => new Mutex(),
  'fair Mutex': () => new Mutex({ fair: true }),
  'RwLock.write': () => new RwLock(),
  Semaphore: () => new Semaphore(1),
  'reclaiming Semaphore': () => new Semaphore(1, { reclaim: true }),
  key: () => new KeyedMutex({ capacity: 8 }),
  allOf: () => new KeyedMutex({ capacity: 8 }),
};

/** Everything that admits one holder, and can be awaited. */
export const KINDS = Object.keys(makers);

/** `shared` is for a thread, which gets its own lock by `lockOf`. */
export function makeLock(kind) {
  const shared = { kind, clone: makers[kind]() };
  return { shared, lock: lockOf(shared) };
}
