import { expect, test, vi } from 'vitest';
import { Barrier, BrokenBarrierError, Condition, Mutex, Once } from 'worker-locks';
import { OwnerDiedError, RwLock, Semaphore } from 'worker-locks';
import {
  holder,
  ints,
  opened,
  range,
  thread,
  until,
  waiter,
  waitersOn,
} from '../support/threads.js';

const sleeper = ({ Mutex, Condition, mutex, condition }) => {
  const lock = Mutex.from(mutex);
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

test('a notify is not lost to a waiter that dies taking the mutex back', async () => {
  const shared = { mutex: new Mutex(), condition: new Condition() };
  const doomed = await waiter(shared.condition, sleeper, shared);
  const live = await waiter(shared.condition, sleeper, shared);
  await shared.mutex.withLockAsync(async () => {
    shared.condition.notifyOne();
    await until(() => shared.mutex.waiters === 1);
    await doomed.kill();
  });
  expect(await live.result).toBe(true);
});

test('waiters are told, through withLock and with no notify, that the mutex’s owner died', async () => {
  const [mutex, condition] = [new Mutex(), new Condition()];
  const awaited = range(50).map(() =>
    mutex.withLockAsync(() => condition.waitAsync(mutex)).catch((error) => error.name),
  );
  const { result } = await waiter(condition, sleeper, { mutex, condition });
  await (await holder(mutex)).kill();
  expect(await Promise.all([result, ...awaited])).toEqual(Array(51).fill('OwnerDiedError'));
  expect(waitersOn(condition)).toBe(0);
});

test('a notify goes past a waiter that cannot repair, to one that can', async () => {
  const [mutex, condition] = [new Mutex(), new Condition()];
  const waits = [mutex, Mutex.from(mutex, { repair() {} })].map((it) =>
    it.withLockAsync(() => condition.waitAsync(it)).catch((error) => error.name),
  );
  await (await holder(mutex)).kill();
  condition.notifyOne();
  // The second may have repaired first, and then the first is served.
  const first = await waits[0];
  if (first === true) condition.notifyOne();
  expect([[true, 'OwnerDiedError'].includes(first), await waits[1]]).toEqual([true, true]);
});

test('a waiter that can repair does so, and waits on for its notify', async () => {
  const [condition, repair] = [new Condition(), vi.fn()];
  const mutex = new Mutex({ repair });
  const waiting = mutex.withLockAsync(() => condition.waitAsync(mutex));
  await (await holder(mutex)).kill();
  await until(() => repair.mock.calls.length === 1);
  expect(waitersOn(condition)).toBe(1);
  condition.notifyOne();
  expect(await waiting).toBe(true);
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

test('an async reader repairs although a dead reader has kept its seat', async () => {
  const [lock, repair] = [new RwLock(), vi.fn()];
  await (await holder(lock, 'read')).kill();
  const HOLDER_WORD = 1;
  new Int32Array(lock.buffer)[HOLDER_WORD] = -2;
  await RwLock.from(lock, { repair }).read.lockAsync();
  expect(repair).toHaveBeenCalledOnce();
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
