import { describe, expect, test } from 'vitest';
import { scenariosIn } from './run.js';

const { run, expectFailure } = scenariosIn('lock-scenarios.js');
const actionsIn = (trace) =>
  [...trace.matchAll(/^ +\d+ +thread \d +(.*?)( {2}.*)?$/gm)].map((it) => it[1]);

describe.concurrent('a trace', () => {
  test('of five philosophers is short, and says who waits for whom', async () => {
    const { trace } = await expectFailure('five philosophers', /sleep for ever/);
    expect(trace.split('\n').length).toBeLessThanOrEqual(40);
    expect(trace).toMatch(
      /thread 1 +waits for Mutex "fork2", held by thread 2 +lock-scenarios\.js:\d+/,
    );
    expect(trace).not.toMatch(/library\.js|compareExchange/);
  });

  test('has the steps inside the locks with rawSteps', async () => {
    const { failure } = await run('opposite orders');
    const raw = await run('opposite orders', { replay: failure.schedule, rawSteps: true });
    expect(raw.failure.trace).toMatch(
      /compareExchange\(.* library\.js:\d+ from lock-scenarios\.js/,
    );
    expect(actionsIn(raw.failure.trace)).toEqual(expect.arrayContaining(actionsIn(failure.trace)));
  });

  test('leaves the races inside the locks to rawSteps', async () => {
    const options = { seed: 1, maxSchedules: 100 };
    expect((await run('two locks nested', options)).races).toBeUndefined();
    const { races } = await run('two locks nested', { ...options, rawSteps: true });
    expect(races[0].accesses[0].source).toMatch(/^library\.js/);
  });

  test('changes no step of a key that it describes', async () => {
    const { trace } = await expectFailure('a key that is released to a waiter', /Nobody took over/);
    expect(actionsIn(trace)).toContain('releases KeyedMutex key "a"');
  });

  test('names each kind of call, blocking or async', async () => {
    const { trace } = await expectFailure('every kind of call', /The end/);
    expect(actionsIn(trace)).toEqual([
      'takes Mutex "m"',
      'waits on Condition "c"',
      'returns from Condition "c" → false',
      'calls notifyAll on Condition "c"',
      'waits for Mutex "m", held by thread 0',
      'releases Mutex "m"',
      'takes Mutex "m"',
      'releases Mutex "m"',
      'takes Semaphore "s"',
      'fails to take Semaphore "s"',
      'waits for Semaphore "s"',
      'gets TimeoutError from Semaphore "s"',
      'releases Semaphore "s"',
      'takes RwLock "rw" for reading',
      'releases RwLock "rw" for reading',
      'waits on Barrier "b"',
      'returns from Barrier "b" → true',
    ]);
  });

  test('says that waitUntil waits only if it does', async () => {
    const { trace } = await expectFailure('waits with a predicate', /The end/);
    expect(actionsIn(trace)).toEqual([
      'takes Mutex "m"',
      'returns from Condition "c" → true',
      'waits on Condition "c"',
      'returns from Condition "c" → false',
      'waits on Condition "c"',
      'returns from Condition "c" → false',
    ]);
  });

  test('shows by how much a Semaphore is reduced', async () => {
    const { trace } = await expectFailure('a lower limit', /sleep for ever/);
    expect(actionsIn(trace)).toEqual([
      'calls reduce(3) on Semaphore "s"',
      'waits for Semaphore "s"',
    ]);
  });

  test('shows what goes through a Channel', async () => {
    const { trace } = await expectFailure('through a channel', /The end/);
    expect(actionsIn(trace)).toEqual([
      'finds nothing in Channel "jobs"',
      'waits to receive from Channel "jobs"',
      ...Array(3).fill('sends to Channel "jobs"'),
      'calls close on Channel "jobs"',
      'ends',
      ...['a', 'b', 'c'].map((job) => `receives from Channel "jobs" → '${job}'`),
      ...Array(2).fill('reaches the end of Channel "jobs"'),
    ]);
  });

  test('names keys, and the locks of an allOf', async () => {
    const { trace } = await expectFailure('keys in opposite orders', /sleep for ever/);
    expect(trace).toContain('waits for KeyedMutex "accounts" key "user:7", held by thread 0');
    expect(trace).toMatch(/waits for .*key 8.*Mutex "log"|waits for .*Mutex "log".*key 8/);
  });

  test('hides no rejection that the scenario ignores', async () => {
    await expectFailure('ignored timeout', /threw TimeoutError.*\(lock-scenarios\.js:\d+\)/);
  });
});
