import { allOf, Mutex } from 'worker-locks';
import { range } from './threads.js';

/** Mutexes in the order that allOf takes them. */
export async function inOrder(count, options) {
  const mutexes = range(count).map(() => new Mutex(options));
  const takenBefore = new Map();
  for (const mutex of mutexes) {
    const guard = mutex.lock();
    const wait = allOf(...mutexes).withLockAsync(() => {});
    takenBefore.set(mutex, mutexes.filter((it) => it.isLocked).length);
    guard.unlock();
    await wait;
  }
  return mutexes.toSorted((a, b) => takenBefore.get(a) - takenBefore.get(b));
}
