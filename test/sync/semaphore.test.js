import { expect, test } from 'vitest';
import { Semaphore, TimeoutError } from 'worker-locks';
import { ints, recorded, thread, waiter } from '../support/threads.js';

const take = ({ Semaphore, semaphore, count, log, record }) => {
  Semaphore.from(semaphore).acquire({ count });
  record(log, count);
};

test('a guard gives back what it took, once', () => {
  const semaphore = new Semaphore(5);
  const guard = semaphore.acquire({ count: 3 });
  expect(semaphore.tryAcquire({ count: 3 })).toBeNull();
  expect(semaphore.withPermit(() => semaphore.available)).toBe(1);
  guard.unlock();
  guard.unlock();
  expect(semaphore.available).toBe(5);
});

test('any thread may release', async () => {
  const semaphore = new Semaphore(0);
  const waiting = semaphore.acquireAsync({ count: 2 });
  await thread(({ Semaphore, semaphore }) => Semaphore.from(semaphore).release(3), { semaphore })
    .result;
  await waiting;
  expect(semaphore.available).toBe(1);
});

test('small requests wait behind a large one', async () => {
  const [semaphore, log] = [new Semaphore(1), ints(3)];
  const large = await waiter(semaphore, take, { semaphore, log, count: 3 });
  const small = await waiter(semaphore, take, { semaphore, log, count: 1 });
  expect(semaphore.tryAcquire()).toBeNull();
  semaphore.release(2);
  await large.result;
  expect(recorded(log)).toEqual([3]);
  semaphore.release();
  await small.result;
  expect(recorded(log)).toEqual([3, 1]);
});

test('when a large request gives up, those behind it go on', async () => {
  const [semaphore, log, controller] = [new Semaphore(2), ints(2), new AbortController()];
  const large = semaphore.acquireAsync({ count: 9, signal: controller.signal }).catch(String);
  const other = await waiter(semaphore, take, { semaphore, log, count: 1 });
  const own = semaphore.acquireAsync();
  controller.abort('enough');
  await Promise.all([other.result, own]);
  expect([await large, semaphore.available]).toEqual(['enough', 0]);
  expect(() => semaphore.acquire({ timeout: 5 })).toThrow(TimeoutError);
});

test('bad counts and overflow change nothing', async () => {
  const semaphore = new Semaphore(1);
  for (const count of [0, -1, 1.5, NaN, 2 ** 31]) {
    expect(() => semaphore.acquire({ count })).toThrow(RangeError);
    expect(() => semaphore.release(count)).toThrow(RangeError);
    await expect(semaphore.acquireAsync({ count })).rejects.toThrow(RangeError);
  }
  expect(() => semaphore.release(2 ** 31 - 1)).toThrow(RangeError);
  expect(() => semaphore.withPermit(async () => {})).toThrow(/withPermitAsync/);
  expect(() => new Semaphore(-1)).toThrow(RangeError);
  expect(() => new Semaphore()).toThrow(TypeError);
  expect(semaphore.available).toBe(1);
});
