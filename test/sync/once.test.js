import { expect, test, vi } from 'vitest';
import { DeadlockError, Once, TimeoutError } from 'worker-locks';
import { ints, waiter } from '../support/threads.js';

test('others wait for the one caller that runs', async () => {
  const [once, value] = [new Once(), ints()];
  let finish;
  const running = once.callAsync(() => new Promise((resolve) => (finish = resolve)));
  const follow = ({ Once, once, value }) => (Once.from(once).call(() => (value[0] = -1)), value[0]);
  const other = await waiter(once, follow, { once, value });
  await expect(once.callAsync(() => {}, { timeout: 1 })).rejects.toThrow(TimeoutError);
  await expect(once.callAsync(() => {}, { signal: AbortSignal.abort(1) })).rejects.toBe(1);
  expect(once.isDone).toBe(false);
  finish((value[0] = 42));
  await running;
  expect([await other.result, once.isDone]).toEqual([42, true]);
});

test('after a throw, the next caller tries', async () => {
  const [once, fn] = [new Once(), vi.fn()];
  expect(() => once.call(() => JSON.parse('{'))).toThrow(SyntaxError);
  expect(() => once.call(() => once.call(fn))).toThrow(DeadlockError);
  expect(() => once.call(async () => {})).toThrow(/callAsync/);
  const results = await Promise.allSettled(
    [() => Promise.reject(new Error()), fn, fn].map((it) => once.callAsync(it)),
  );
  expect(results.map((it) => it.status)).toEqual(['rejected', 'fulfilled', 'fulfilled']);
  expect(fn).toHaveBeenCalledOnce();
});

test('a finished Once costs one atomic load', () => {
  const once = new Once();
  once.call(() => {});
  const names = Object.getOwnPropertyNames(Atomics);
  const spies = names.map((name) => vi.spyOn(Atomics, name));
  once.call(() => {});
  const calls = spies.flatMap((spy, i) => spy.mock.calls.map(() => names[i]));
  vi.restoreAllMocks();
  expect(calls).toEqual(['load']);
});
