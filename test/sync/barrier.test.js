import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { Barrier, BrokenBarrierError, TimeoutError } from 'worker-locks';
import { range, thread, until } from '../support/threads.js';

test('each round has exactly one leader, among blocking and async parties', async () => {
  const barrier = new Barrier(4);
  const party = async ({ Barrier, barrier, method }) => {
    const led = [];
    for (let round = 0; round < 200; round++)
      if (await Barrier.from(barrier)[method]()) led.push(round);
    return led;
  };
  const led = await Promise.all([
    ...['wait', 'waitAsync'].map((method) => thread(party, { barrier, method }).result),
    ...range(2).map(() => party({ Barrier, barrier, method: 'waitAsync' })),
  ]);
  expect(led.flat().toSorted((a, b) => a - b)).toEqual(range(200));
});

test.each(['timeout', 'abort'])(
  'a party’s %s breaks it for the others, and for good',
  async (how) => {
    const [barrier, controller] = [new Barrier(3), new AbortController()];
    const other = thread(({ Barrier, barrier }) => Barrier.from(barrier).wait(), {
      barrier,
    }).result.catch((error) => error.code);
    await until(() => inspect(barrier).includes('1 of 3'));
    const own = barrier.waitAsync(how === 'abort' ? { signal: controller.signal } : { timeout: 5 });
    controller.abort(new RangeError('enough'));
    await expect(own).rejects.toThrow(how === 'abort' ? RangeError : TimeoutError);
    expect(await other).toBe('ERR_LOCK_BROKEN_BARRIER');
    expect(() => barrier.wait()).toThrow(BrokenBarrierError);
  },
);

test('bad arguments are refused, and do not count as arrivals', async () => {
  for (const parties of [0, 1.5, NaN]) expect(() => new Barrier(parties)).toThrow(RangeError);
  const barrier = new Barrier(2);
  expect(() => barrier.wait({ timeout: -1 })).toThrow(RangeError);
  await expect(barrier.waitAsync({ timeout: '1' })).rejects.toThrow(TypeError);
  expect(await Promise.all([barrier.waitAsync(), barrier.waitAsync()])).toEqual([false, true]);
});
