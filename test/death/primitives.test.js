import { expect, test, vi } from 'vitest';
import { Barrier, BrokenBarrierError, Condition, Mutex, Once } from 'worker-locks';
import { OwnerDiedError, RwLock, Semaphore } from 'worker-locks';
import { holder, ints, opened, thread, until, waiter } from '../support/threads.js';

const sleeper = ({ Mutex, Condition, mutex, condition, mends }) => {
  const lock = Mutex.from(mutex, mends && { repair() {} });
  try {
    return lock.withLock(() => Condition.from(condition).wait(lock));
  } catch (error) {
    return error.name;
  }
};

test('a notify is not lost to a dead waiter', async () => {
  const shared = { mutex: new Mutex(), condition: new Condition() };
  const dead = await waiter(shared.condition, sleeper, shared);
  const live = await waiter(shared.condition, sleeper, shared);
  await dead.kill();
  shared.condition.notifyOne();
  expect(await live.result).toBe(true);
});

test.each([
  ['is told, through withLock,', undefined, 'OwnerDiedError'],
  ['repairs', true, true],
])('a waiter %s if the mutex’s owner dies meanwhile', async (_, mends, expected) => {
  const shared = { mutex: new Mutex(), condition: new Condition(), mends };
  const { result } = await waiter(shared.condition, sleeper, shared);
  await (await holder(shared.mutex)).kill();
  shared.condition.notifyAll();
  expect(await result).toBe(expected);
});

test('a dead waiter does not hold up a Semaphore, and a dead holder keeps its permits', async () => {
  const semaphore = new Semaphore(2);
  const take = ({ Semaphore, semaphore, count }) =>
    void Semaphore.from(semaphore).acquire({ count });
  await thread(take, { semaphore, count: 1 }).exited;
  const greedy = await waiter(semaphore, take, { semaphore, count: 2 });
  const modest = semaphore.acquireAsync();
  await greedy.kill();
  await modest;
  expect(semaphore.available).toBe(0);
});

test('a dead reader’s hold is dropped silently', async () => {
  const lock = new RwLock();
  const readers = [await holder(lock, 'read'), await holder(lock, 'read')];
  const writing = lock.write.withLockAsync(() => 'served');
  await Promise.all(readers.map((it) => it.kill()));
  expect(await writing).toBe('served');
});

test.each(['read', 'write'])('a dead writer marks both sides, and %s can repair', async (side) => {
  const lock = new RwLock();
  await (await holder(lock, 'write')).kill();
  expect(() => lock.read.tryLock()).toThrow(OwnerDiedError);
  expect(() => lock.write.lock()).toThrow(OwnerDiedError);
  await expect(lock.read.lockAsync()).rejects.toThrow(OwnerDiedError);
  const repair = vi.fn();
  RwLock.from(lock, { repair })[side].withLock(() => expect(repair).toHaveBeenCalledOnce());
  expect(lock.write.withLock(() => 'healthy')).toBe('healthy');
});

test('a party that dies waiting breaks the Barrier', async () => {
  const barrier = new Barrier(3);
  const party = thread(({ Barrier, barrier }) => Barrier.from(barrier).wait(), { barrier });
  const RING_TOP = 16;
  await until(() => new Int32Array(barrier.buffer)[RING_TOP] === 1);
  const waiting = barrier.waitAsync().catch((error) => error);
  await party.kill();
  expect(await waiting).toBeInstanceOf(BrokenBarrierError);
});

test('if the thread that runs a Once dies, the next caller runs its own function', async () => {
  const [once, gate, fn] = [new Once(), ints(), vi.fn()];
  const runner = thread(
    ({ Once, once, gate, open, hang }) => Once.from(once).call(() => (open(gate), hang())),
    { once, gate },
  );
  await opened(gate);
  const waiting = once.callAsync(fn);
  await runner.kill();
  await waiting;
  expect([fn.mock.calls.length, once.isDone]).toEqual([1, true]);
});
