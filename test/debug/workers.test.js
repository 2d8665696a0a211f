import { expect, test } from 'vitest';
import { cyclesIn, DEBUG, programOf, reportsOf, reportsOfHang, startNode } from './run.js';

const optionsIn = (reports) => reports.map((report) => /option "(\w+)"/.exec(report)[1]).sort();

test.each([
  ['a flag', DEBUG, {}],
  ['NODE_OPTIONS', [], { NODE_OPTIONS: DEBUG.join(' ') }],
])('given by %s, it reaches workers however they are started', async (_, flags, env) => {
  async function program({ inWorker, load, urlOf }) {
    const misspell = ({ Mutex, option }) => new Mutex({ [option]: true });
    const { Worker } = await load('node:worker_threads');
    const { fileURLToPath } = await load('node:url');
    const library = JSON.stringify(fileURLToPath(urlOf('worker-locks')));
    new Worker(`new (require(${library}).Mutex)({ evaluated: true })`, { eval: true });
    await inWorker(misspell, { option: 'plain' });
    await inWorker(misspell, { option: 'ownFlags' }, { execArgv: ['--no-deprecation'] });
    await inWorker(misspell, { option: 'ownEnv' }, { env: {} });
    const parent = ({ spawn }) => void spawn(({ Mutex }) => new Mutex({ grandchild: true }));
    await inWorker(parent, {}, { execArgv: [] });
  }
  const options = optionsIn(await reportsOf(program, flags, env));
  expect(options).toEqual(['evaluated', 'grandchild', 'ownEnv', 'ownFlags', 'plain']);
});

test('a worker still starts where the process has a flag that no worker may be given', async () => {
  const program = ({ inWorker }) => inWorker(({ Mutex }) => new Mutex({ odd: 1 }), {}, { env: {} });
  expect(optionsIn(await reportsOf(program, [...DEBUG, '--max-old-space-size=200']))).toEqual([
    'odd',
  ]);
});

test('it sees the tasks of two piscina pools', async () => {
  const reports = await reportsOf(async ({ mutexes, load, urlOf }) => {
    const { Piscina } = await load('piscina');
    const [a, b] = mutexes('a', 'b');
    const options = { filename: urlOf('./pool-task.js'), minThreads: 1, maxThreads: 1 };
    await new Piscina(options).run([a, b]);
    await new Piscina({ ...options, execArgv: [] }).run([b, a]);
  });
  expect(cyclesIn(reports)).toEqual(['Mutex "a",Mutex "b"']);
});

test('a report comes from a worker that is blocked, and whose parent is blocked', async () => {
  function program({ spawn, hang }) {
    spawn(({ Mutex, hang }) => [new Mutex({ stuck: true }), hang()]);
    hang();
  }
  expect(optionsIn(await reportsOfHang(program, [/stuck/]))).toEqual(['stuck']);
});

test('workers that are killed as they use locks spoil no later report', async () => {
  const reports = await reportsOf(async ({ Mutex, spawn, ints, opened, sleep }) => {
    function churn({ Mutex, gate, open }) {
      const mutex = new Mutex();
      for (let lap = 0; ; lap++) mutex.withLock(() => lap === 100 && open(gate));
    }
    for (let round = 0; round < 4; round++) {
      const gate = ints();
      const worker = spawn(churn, { gate });
      await opened(gate);
      await sleep(round);
      await worker.terminate();
    }
    new Mutex({ last: true });
  });
  expect(optionsIn(reports)).toEqual(['last']);
});

test('the checker works under it, and its scenarios print nothing', async () => {
  const reports = await reportsOf(async ({ load, urlOf }) => {
    const { check } = await load('worker-locks/check');
    const { failure } = await check(
      `${urlOf('../schedules/deadlock-scenario.js')}?name=two+mutexes`,
    );
    if (failure.kind !== 'deadlock') throw new Error(failure.message);
  });
  expect(reports).toEqual([]);
});

test('where it may start no thread, it says so and the program runs', async () => {
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const flags = [permission, '--allow-fs-read=*', '--no-warnings', ...DEBUG];
  const program = programOf(({ Mutex }) => new Mutex().withLock(() => console.log('ran')));
  const { code, stdout, stderr } = await startNode([...flags, ...program]).ended;
  expect({ code, stdout }).toEqual({ code: 0, stdout: 'ran\n' });
  expect(stderr).toMatch(/Off, as the monitor thread failed/);
});
