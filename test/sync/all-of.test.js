import { setImmediate as turn } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { allOf, DeadlockError, KeyedMutex, Mutex, NotOwnerError, RwLock } from 'worker-locks';
import { Semaphore, SleepLock, SpinLock, TimeoutError } from 'worker-locks';
import { rawOf } from '../../dist/internals.js';
import { inOrder } from '../support/in-order.js';
import { errorOf, holder, ints, range, record, recorded } from '../support/threads.js';
import { thread, until, waiter } from '../support/threads.js';

const areLocked = (locks) => locks.map((lock) => lock.isLocked);

test('it takes any mix of locks, in every form', async () => {
  const locks = [new Mutex(), new KeyedMutex().key(1), new RwLock().read, new RwLock().write];
  const all = allOf(...locks);
  const [held, free] = [locks.map(() => true), locks.map(() => false)];
  expect(all.withLock(() => areLocked(locks))).toEqual(held);
  expect(await all.withLockAsync(() => areLocked(locks))).toEqual(held);
  for (const take of ['lock', 'tryLock', 'lockAsync']) {
    const guard = await all[take]();
    expect([all.isLocked, areLocked(locks)]).toEqual([true, held]);
    guard.unlock();
    expect([all.isLocked, areLocked(locks)]).toEqual([false, free]);
  }
  all.lock();
  allOf(...locks.toReversed()).unlock();
  expect(areLocked(locks)).toEqual(free);
  expect(() => all.unlock()).toThrow(NotOwnerError);
  expect(allOf().withLock(() => 'nothing to take')).toBe('nothing to take');
});

test('a lock that is given twice is taken once, and writing covers reading', () => {
  const [mutex, keyed, rw] = [new Mutex(), new KeyedMutex(), new RwLock()];
  const again = (it) => it.constructor.from(structuredClone(it));
  const twice = [mutex, again(mutex), keyed.key('a'), again(keyed).key('a'), allOf(mutex)];
  const sides = allOf(rw.read, ...twice, again(rw).write, rw.read).withLock(() =>
    areLocked([rw.read, rw.write]),
  );
  expect([sides, allOf(...twice, rw.write).isLocked]).toEqual([[false, true], false]);
});

test('a lock that it cannot order is a TypeError', () => {
  const homemade = { lock() {}, tryLock() {}, lockAsync() {} };
  const clone = structuredClone(new Mutex());
  const others = [
    new SpinLock(),
    new SleepLock(),
    new Semaphore(1),
    new RwLock(),
    new KeyedMutex(),
  ];
  for (const bad of [...others, homemade, clone, [new Mutex()], null, undefined]) {
    expect(() => allOf(new Mutex(), bad)).toThrow(TypeError);
  }
});

describe.each([0, 1, 2])('with lock %i of three held by another thread', (busy) => {
  test('a timeout, an abort and a failed try leave nothing held', async () => {
    const mutexes = await inOrder(3);
    const [all, controller] = [allOf(...mutexes), new AbortController()];
    await holder(mutexes[busy]);
    expect(all.tryLock()).toBeNull();
    expect(errorOf(() => all.lock({ timeout: 5 }))).toMatchObject({ timeout: 5 });
    await expect(all.lockAsync({ timeout: 5 })).rejects.toThrow(TimeoutError);
    const aborted = all.lockAsync({ signal: controller.signal });
    controller.abort('enough');
    await expect(aborted).rejects.toBe('enough');
    expect(areLocked(mutexes)).toEqual(range(3).map((i) => i === busy));
  });
});

test('one timeout covers the whole wait', async ({ onTestFinished }) => {
  const [first, second] = await inOrder(2);
  const guard = first.lock();
  second.lock();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const wait = allOf(first, second)
    .lockAsync({ timeout: 1000 })
    .catch((error) => error);
  await vi.advanceTimersByTimeAsync(900);
  guard.unlock();
  await until(() => second.waiters === 1);
  await vi.advanceTimersByTimeAsync(100);
  expect([(await wait).timeout, first.isLocked]).toEqual([1000, false]);
});

test('blocking on a lock that the thread holds is a DeadlockError, and takes nothing', async () => {
  const [first, second] = await inOrder(2);
  second.lock();
  expect(() => allOf(first, second).lock()).toThrow(DeadlockError);
  expect(first.isLocked).toBe(false);
});

test('a task that is halfway gives way to a blocking call of its thread, and not to unlock()', async () => {
  const [first, second] = await inOrder(2);
  const guard = second.lock();
  const wait = allOf(first, second).withLockAsync(() => areLocked([first, second]));
  expect(() => first.unlock()).toThrow(NotOwnerError);
  expect(first.withLock(() => 'went ahead')).toBe('went ahead');
  await turn();
  guard.unlock();
  expect(await wait).toEqual([true, true]);
});

/** Blocks for `ms` on something that has nothing to do with any lock. */
const blockFor = (ms) => errorOf(() => new Semaphore(0).acquire({ timeout: ms }));

describe.each([
  ['on something else', () => blockFor(15)],
  ['for a lock that it has', (first) => first.withLock(() => {})],
])('when its thread blocks %s', (_, block) => {
  test.each([0, 1])('a task keeps its place among later tasks for lock %i', async (wanted) => {
    const [mutexes, served] = [await inOrder(2), []];
    const guard = mutexes[1].lock();
    const requests = [allOf(...mutexes), mutexes[wanted], mutexes[wanted]];
    const waits = requests.map((lock, i) => lock.withLockAsync(() => served.push(i)));
    block(mutexes[0]);
    guard.unlock();
    await Promise.all(waits);
    expect(served).toEqual([0, 1, 2]);
  });

  test('a task stays behind an earlier task', async () => {
    const [[first, second], served] = [await inOrder(2), []];
    const guard = second.lock();
    const requests = [second, allOf(first, second), second];
    const waits = requests.map((lock, i) => lock.withLockAsync(() => served.push(i)));
    block(first);
    await turn();
    guard.unlock();
    await Promise.all(waits);
    expect(served).toEqual([0, 1, 2]);
  });

  test('a task keeps its place ahead of another thread', async () => {
    const [[first, second], log] = [await inOrder(2, { fair: true }), ints(3)];
    const guard = second.lock();
    const wait = allOf(first, second).withLockAsync(() => record(log, 0));
    const later = ({ Mutex, second, log, record }) =>
      Mutex.from(second).withLock(() => record(log, 1));
    const { result } = await waiter(second, later, { second, log });
    block(first);
    await turn();
    guard.unlock();
    await Promise.all([wait, result]);
    expect(recorded(log)).toEqual([0, 1]);
  });
});

test('a blocking call for one lock leaves a task the locks before it, and other tasks theirs', async () => {
  const [mutexes, others] = [await inOrder(4), await inOrder(2)];
  const guards = [mutexes[3].lock(), others[1].lock()];
  const waits = [mutexes, others].map((locks) => allOf(...locks).withLockAsync(() => {}));
  const seen = mutexes[1].withLock(() => areLocked([mutexes[0], mutexes[2], others[0]]));
  expect(seen).toEqual([true, false, true]);
  for (const guard of guards) guard.unlock();
  await Promise.all(waits);
});

/** A task that has `first` and awaits `second`, and has been sent back until its grace is long. */
async function oftenSentBack() {
  const [first, second] = await inOrder(2);
  const guard = second.lock();
  const wait = allOf(first, second).withLockAsync(() => 'in');
  const kept = [];
  for (const ms of [10, 20, 40, 80, 160, 320, 12]) {
    blockFor(ms);
    kept.push(first.isLocked);
    await turn();
    await turn();
  }
  return { first, kept, finish: () => (guard.unlock(), wait) };
}

test('a task that has often been sent back keeps its locks through a short block', async () => {
  const { kept, finish } = await oftenSentBack();
  expect([kept[0], kept.at(-1), await finish()]).toEqual([false, true, 'in']);
});

test('a cycle through a lock that a task is yet to let go is no deadlock', async () => {
  const [{ first, finish }, outer] = [await oftenSentBack(), new Mutex()];
  const nest = ({ Mutex, outer, first }) =>
    Mutex.from(outer).withLock(() => Mutex.from(first).withLock(() => 'nested'));
  const { result } = await waiter(first, nest, { outer, first });
  expect([outer.withLock(() => 'free'), await result]).toEqual(['free', 'nested']);
  await finish();
});

test('threads and tasks that name the locks in any order never deadlock', async () => {
  const shared = { mutex: new Mutex(), keyed: new KeyedMutex(), rw: new RwLock(), counts: ints(4) };
  const work = ({ allOf, Mutex, KeyedMutex, RwLock, mutex, keyed, rw, counts, i }) => {
    const keys = KeyedMutex.from(keyed);
    const locks = [Mutex.from(mutex), keys.key('a'), keys.key('b'), RwLock.from(rw).write];
    const task = async (form) => {
      for (let n = 0; n < 1200; n++) {
        const [a, b] = [n % 4, (n + i + 1) % 4];
        // Never a blocking call inside another task's hold: each function is synchronous.
        await allOf(locks[a], locks[b])[form](() => [counts[a]++, counts[b]++]);
      }
    };
    return Promise.all(['withLock', 'withLockAsync', 'withLockAsync'].map(task));
  };
  await Promise.all(range(3).map((i) => thread(work, { ...shared, i }).result));
  expect([...shared.counts]).toEqual(Array(4).fill(5400));
});

/** A pair of which allOf takes the mutex first. */
function mutexBeforeRwLock() {
  const pair = [new Mutex(), new RwLock()];
  const [first, second] = [pair[0], pair[1].read].map((lock) => rawOf(lock).ring.id());
  return first < second ? pair : mutexBeforeRwLock();
}

test('a read that is late never stands in for a member that a blocking call has taken', async () => {
  const [mutex, { read, write }] = mutexBeforeRwLock();
  const reading = read.lock();
  // A waiting writer holds this thread's further reads back, until they are late.
  const written = write.withLockAsync(() => 'written');
  const blocking = read.withLockAsync(() => mutex.lock(), { timeout: 0 });
  const both = allOf(mutex, read).withLockAsync(() => 'ran', { timeout: 0 });
  expect(await both.catch((error) => error.name)).toBe('TimeoutError');
  (await blocking).unlock();
  reading.unlock();
  expect([await written, mutex.isLocked]).toEqual(['written', false]);
});
