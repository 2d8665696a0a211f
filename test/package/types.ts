// Compiled, and never run, in a project that has installed the package.
import { type AsyncLock, type Guard, Mutex, Once, RwLock, Semaphore } from 'worker-locks';
import { check, type Scenario } from 'worker-locks/check';
import { InterruptSleepLock, simulate } from 'worker-locks/uniprocessor';

const mutex = new Mutex({ name: 'a', fair: true, repair() {} });
export const locks: AsyncLock[] = [mutex, new RwLock().read];
export const guard: Guard | null = new Semaphore(1).tryAcquire({ count: 1 });
export const value: number = mutex.withLock(() => 1);
export const later: Promise<string> = mutex.withLockAsync(async () => 'a', { timeout: 1 });
export const generic = <T>(fn: () => T): T => mutex.withLock(fn);
export const generics = <T>(fn: () => T): T[] => locks.map((lock) => lock.withLock(() => fn()));
export const permitted = <T>(fn: () => T): T => new Semaphore(1).withPermit(fn);
export const untyped: number = mutex.withLock(() => JSON.parse('1'));
export const explicit = mutex.withLock<string | null>(() => null);
export const throwing = (): number =>
  mutex.withLock(() => {
    throw new Error('never');
  });

export function scoped(): boolean {
  using _held = mutex.lock();
  return mutex.isLocked;
}

// @ts-expect-error An async function would run on after the release.
export const early = mutex.withLock(async () => {});
// @ts-expect-error So would a plain one that returns a promise, of whatever.
export const promised = mutex.withLock(() => Promise.resolve(JSON.parse('1')));
// @ts-expect-error Even of nothing.
export const rejected = mutex.withLock(() => Promise.reject(new Error('never')));
// @ts-expect-error The same goes for Once.
new Once().call(async () => {});

export const scenario: Scenario<InterruptSleepLock> = {
  setup: () => new InterruptSleepLock(),
  threads: [(lock) => InterruptSleepLock.from(lock).lock()],
};
export const results = [check('a.js', { kills: 1 }), simulate('a.js', { search: true })];
