import { expect, test } from 'vitest';
import { Condition, Mutex, NotOwnerError } from 'worker-locks';
import { ints, range, recorded, until, waiter, waitersOn } from '../support/threads.js';

const make = () => ({ mutex: new Mutex(), condition: new Condition(), log: ints(9) });
const sleeper = ({ Mutex, Condition, mutex, condition, log, i, record }) => {
  const [lock, signal] = [Mutex.from(mutex), Condition.from(condition)];
  return lock.withLockAsync(async () =>
    record(log, (await signal[i % 2 ? 'wait' : 'waitAsync'](lock)) ? i : -1),
  );
};

test('notifyOne wakes exactly the longest waiter, and notifyAll the rest', async () => {
  const shared = make();
  const { condition, log } = shared;
  const threads = [];
  for (const i of range(5)) threads.push(await waiter(condition, sleeper, { ...shared, i }));
  for (const i of range(3)) {
    condition.notifyOne();
    await threads[i].result;
    expect([recorded(log), waitersOn(condition)]).toEqual([range(i + 1), 4 - i]);
  }
  condition.notifyAll();
  await Promise.all(threads.map((it) => it.result));
  expect(recorded(log).toSorted((a, b) => a - b)).toEqual(range(5));
});

test('an earlier notify wakes nobody, and a timeout leaves the guard good', async () => {
  const { mutex, condition } = make();
  const guard = mutex.lock();
  condition.notifyOne();
  condition.notifyAll();
  expect(condition.wait(mutex, { timeout: 60 })).toBe(false);
  expect(await condition.waitAsync(mutex, { timeout: 0 })).toBe(false);
  expect(mutex.isLocked).toBe(true);
  guard.unlock();
  expect([mutex.isLocked, waitersOn(condition)]).toEqual([false, 0]);
});

test('an aborted waiter holds the mutex again, and takes no notify', async () => {
  const { mutex, condition } = make();
  const controller = new AbortController();
  const aborted = mutex.withLockAsync(() =>
    condition
      .waitAsync(mutex, { signal: controller.signal })
      .catch((reason) => [reason, mutex.isLocked]),
  );
  const patient = mutex.withLockAsync(() => condition.waitAsync(mutex));
  await until(() => waitersOn(condition) === 2);
  controller.abort('enough');
  condition.notifyOne();
  expect([await aborted, await patient, mutex.isLocked]).toEqual([['enough', true], true, false]);
});

test('a later waiter cannot take an earlier one’s notify', async () => {
  const { mutex, condition } = make();
  const early = mutex.withLockAsync(() => condition.waitAsync(mutex));
  condition.notifyOne();
  const late = mutex.withLockAsync(() => condition.waitAsync(mutex, { timeout: 20 }));
  expect([await early, await late]).toEqual([true, false]);
});

test('20,000 async waiters of one thread wake in order', async () => {
  const { mutex, condition } = make();
  const order = [];
  const all = range(20_000).map((i) =>
    mutex.withLockAsync(async () => order.push((await condition.waitAsync(mutex)) && i)),
  );
  await until(() => waitersOn(condition) === 20_000);
  condition.notifyAll();
  await Promise.all(all);
  expect(order).toEqual(range(20_000));
});

test('misuse is refused, and the mutex stays held', async () => {
  const { mutex, condition } = make();
  expect(() => condition.wait(mutex)).toThrow(NotOwnerError);
  await expect(condition.waitAsync(mutex)).rejects.toThrow(NotOwnerError);
  mutex.lock();
  expect(() => condition.wait(structuredClone(mutex))).toThrow(/Mutex.from/);
  expect(() => condition.wait(mutex, { timeout: -1 })).toThrow(RangeError);
  await expect(condition.waitAsync(mutex, { signal: AbortSignal.abort(1) })).rejects.toBe(1);
  expect([mutex.isLocked, waitersOn(condition)]).toEqual([true, 0]);
});

test('thousands of tasks that each notify and then wait do not fill it', async () => {
  const { mutex, condition } = make();
  const pass = () => (condition.notifyOne(), condition.waitAsync(mutex));
  const all = range(5000).map(() => mutex.withLockAsync(pass));
  condition.notifyOne();
  expect(await Promise.all(all)).toEqual(Array(5000).fill(true));
});
