import { expect, test } from 'vitest';
import { disableInterrupts, simulate } from 'worker-locks/uniprocessor';
import stored from './stored-schedules.json';

const run = (name, options) =>
  simulate(new URL(`./scenarios.js?${name}`, import.meta.url), options);
const workers = ({ steps }) =>
  steps.flatMap((it) => (it.action === 'works' ? it.thread : [])).join('');

test('the timer preempts a thread when its quantum is up', async () => {
  expect(workers(await run('busy', { quantum: 4 }))).toMatch(/^A{4}B{4}(A{4,5}B{4,5})A+B+$/);
});

test('an interrupt stays pending while they are off, and is taken as they come on', async () => {
  const { steps } = await run('masked', { quantum: 3 });
  const actions = steps.map((it) => it.action).join();
  expect(actions).toMatch(
    /held pending\),(works,)+interrupts on,timer interrupt: preempted,switch,starts; interrupts on/,
  );
});

test('a seed gives one schedule, which replays exactly', async () => {
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map((seed) => run('busy', { seed, quantum: 5 })),
  );
  expect(again).toEqual(first);
  expect(workers(other)).not.toBe(workers(first));
  expect(await run('busy', { replay: first.schedule })).toEqual(first);
});

test('a search finds what one run misses', async () => {
  expect((await run('race')).outcome).toBe('ok');
  const found = await run('race', { search: true });
  expect(found).toMatchObject({
    outcome: 'error',
    message: expect.stringContaining('An update was lost.'),
  });
  expect((await run('race', { replay: found.schedule })).steps).toEqual(found.steps);
});

test.each([
  ['switch with interrupts on', 'switch-invariant'],
  ['return without enabling', 'switch-invariant'],
  ['yield from a wait queue', 'on-two-queues'],
  ['ending on a queue', 'error'],
  ['switch on no queue', 'lost-wakeup'],
])('%s ends as %s', async (name, outcome) => {
  expect((await run(name)).outcome).toBe(outcome);
});

test('misuse is refused', async () => {
  expect(disableInterrupts).toThrow(/only in the threads of a scenario/);
  await expect(run('busy', { serach: true })).rejects.toThrow(/no option/);
  await expect(run('busy', { quantum: 0 })).rejects.toThrow(RangeError);
  await expect(run('busy', { seed: 1, search: true })).rejects.toThrow(TypeError);
});

test.each(stored)('a schedule of $name from the first release replays', async (old) => {
  const { name, ...result } = old;
  expect(await run(name, { replay: old.schedule })).toMatchObject(result);
});
