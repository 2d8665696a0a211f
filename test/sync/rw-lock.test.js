import { expect, test } from 'vitest';
import { DeadlockError, NotOwnerError, RwLock, TimeoutError } from 'worker-locks';
import { holder, ints, recorded, thread, waiter } from '../support/threads.js';

const visit = ({ RwLock, lock, side, log, i, record }) =>
  RwLock.from(lock)[side].withLock(() => record(log, i));

test('readers run together, and keep a writer out', async () => {
  const lock = new RwLock();
  const readers = [await holder(lock, 'read'), await holder(lock, 'read')];
  expect(lock.read.withLock(() => [lock.read.isLocked, lock.write.isLocked])).toEqual([
    true,
    false,
  ]);
  expect(lock.write.tryLock()).toBeNull();
  expect(() => lock.write.lock({ timeout: 5 })).toThrow(/readers: 2/);
  await Promise.all(readers.map((it) => it.release()));
  expect(lock.write.tryLock()).not.toBeNull();
});

test('a writer keeps readers out', async () => {
  const lock = new RwLock();
  await holder(lock, 'write');
  expect(lock.read.tryLock()).toBeNull();
  await expect(lock.read.lockAsync({ timeout: 5 })).rejects.toThrow(TimeoutError);
});

test('neither side overtakes the other', async () => {
  const [lock, log] = [new RwLock(), ints(5)];
  lock.read.lock();
  const threads = [];
  for (const [i, side] of ['write', 'read', 'write', 'read'].entries()) {
    threads.push(await waiter(lock, visit, { lock, side, log, i }));
  }
  lock.read.unlock();
  await Promise.all(threads.map((it) => it.result));
  expect(recorded(log)).toEqual([0, 1, 2, 3]);
});

test('a reader may read again while a writer waits, by any attachment', async () => {
  const [lock, log] = [new RwLock(), ints(2)];
  const first = lock.read.lock();
  const writer = await waiter(lock, visit, { lock, side: 'write', log, i: 7 });
  const again = RwLock.from(structuredClone(lock)).read;
  const guards = [again.lock(), again.tryLock(), await again.lockAsync()];
  for (const guard of [first, first, guards[0], guards[1]]) guard.unlock();
  expect([lock.read.isLocked, recorded(log)]).toEqual([true, []]);
  lock.read.unlock();
  await writer.result;
  expect(recorded(log)).toEqual([7]);
});

test('readers go on when the writer ahead of them gives up', async () => {
  const [lock, log, controller] = [new RwLock(), ints(2), new AbortController()];
  await holder(lock, 'read');
  const writing = lock.write.lockAsync({ signal: controller.signal }).catch(String);
  const reader = await waiter(lock, visit, { lock, side: 'read', log, i: 1 });
  controller.abort('enough');
  await reader.result;
  expect([await writing, recorded(log)]).toEqual(['enough', [1]]);
});

test('a thread may not block in its own way, but may await it', async () => {
  const { read, write } = new RwLock();
  expect(() => read.unlock()).toThrow(NotOwnerError);
  write.withLock(() => expect(() => read.lock()).toThrow(DeadlockError));
  const guard = read.lock();
  expect(() => write.lock()).toThrow(DeadlockError);
  expect(() => write.unlock()).toThrow(NotOwnerError);
  const writing = write.withLockAsync(() => read.isLocked);
  guard.unlock();
  expect(await writing).toBe(false);
});

test('a thread that reads two locks leaves both', async () => {
  const [a, b] = [new RwLock(), new RwLock()];
  // New threads number their acquisitions alike, so the second finds its own number in b's seat.
  await thread(({ RwLock, b }) => RwLock.from(b).read.withLock(() => {}), { b }).result;
  const readBoth = ({ RwLock, a, b }) =>
    RwLock.from(a).read.withLock(() => RwLock.from(b).read.withLock(() => {}));
  await thread(readBoth, { a, b }).result;
  expect([a.read.isLocked, b.read.isLocked]).toEqual([false, false]);
});
