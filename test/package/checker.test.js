// The `check` command of the installed package, on scenarios as users write them.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { installRuntimes } from '../runtimes/install.js';
import { command, ROOT } from '../support/command.js';
import { makeConsumer } from '../support/consumer.js';

const CLI = 'node_modules/worker-locks/dist/cli.js';
const TSX = ['--import', import.meta.resolve('tsx')];
const NODES = ['node20', 'node22', 'node24'];
const hasBinaries = `${process.platform}-${process.arch}` === 'linux-x64';

let consumer;
beforeAll(async () => {
  consumer = await makeConsumer();
}, 120_000);
afterAll(() => rmSync(consumer, { recursive: true }));

function write(name, source) {
  mkdirSync(dirname(join(consumer, name)), { recursive: true });
  writeFileSync(join(consumer, name), source);
  return name;
}

async function checkWith([binary, ...flags], ...args) {
  const { code, stdout, stderr } = await command(
    binary,
    [...flags, CLI, 'check', ...args],
    consumer,
  ).then(
    (text) => ({ code: 0, stdout: text }),
    (error) => error,
  );
  return { code, stdout, stderr, lastLine: stdout.trimEnd().split('\n').at(-1) };
}
const check = (...args) => checkWith([process.execPath], ...args);

/** Checks that a flag fails a scenario, and that the printed schedule gives the same trace. */
async function failAndReplay(scenario, flag) {
  const { code, stdout, lastLine } = await check(scenario, flag);
  expect(code).toBe(1);
  const [, schedule] = /--replay ['"]?([^'"]+)/.exec(lastLine);
  const replayed = await check(scenario, '--replay', schedule);
  expect(replayed.code).toBe(1);
  expect(replayed.stdout).toBe(stdout.replace(/after \d+ schedules/, 'after 1 schedule'));
  return stdout;
}

const onWords = (threads) =>
  `export default { setup: () => new Int32Array(new SharedArrayBuffer(16)), threads: ${threads} };`;

const PETERSON = `const enter = (me) => (words) => {
  words[me] = 1;
  words[2] = me;
  while (words[1 - me] === 1 && words[2] === me);
  words[3]++;
  words[me] = 0;
};
${onWords('[enter(0), enter(1)]')}`;

test('the last line of a pass names the bounds', async () => {
  const scenario = write('add.mjs', onWords('Array(2).fill((words) => Atomics.add(words, 0, 1))'));
  const { code, lastLine } = await check(scenario, '--kills=1', '--preemptions=3');
  expect(code).toBe(0);
  expect(lastLine).toMatch(/^Passed: .* bounds of 3 preemptions, 1 kill and 2 spins\.$/);
  expect((await check(scenario, '--seed=1')).lastLine).toContain('2 preemptions, 0 kills');
});

test('with races, it says that real hardware may do worse', async () => {
  const { code, lastLine } = await check(write('peterson.mjs', PETERSON));
  expect(code).toBe(0);
  expect(lastLine).toMatch(/^Passed: .*2 preemptions.* \d+ races, so real hardware may do worse/);
});

test('--fail-on-race fails a race, with a trace and a replay', async () => {
  const output = await failAndReplay(write('peterson.mjs', PETERSON), '--fail-on-race');
  expect(output).toMatch(/thread 0 +write shared\[\d] = \d +peterson\.mjs:\d.*\nrace: Race on/s);
});

test('--fail-on-timeout fails a lost wake-up behind a retry, which otherwise passes', async () => {
  const scenario = write(
    'retry.mjs',
    onWords(`[
      (words) => { while (Atomics.load(words, 0) === 0) Atomics.wait(words, 0, 0, 50); },
      (words) => { Atomics.notify(words, 0); Atomics.store(words, 0, 1); },
    ]`),
  );
  expect((await check(scenario)).code).toBe(0);
  expect(await failAndReplay(scenario, '--fail-on-timeout')).toMatch(
    /thread 0 +wait\(shared\[0], 0\) → sleeps.*A wake-up was lost/s,
  );
});

test.each([
  ['throws', '\n\nnull.field;', 'broken.mjs:3'],
  ['calls what throws', "\nJSON.parse('{');", 'broken.mjs:2'],
  ['has bad syntax', '\nexport default { one two };', 'broken.mjs:2'],
  ['imports bad syntax', "import './typo.mjs';", 'typo.mjs:4'],
  ['imports what is not exported', "\nimport { Mutx } from 'worker-locks';", 'broken.mjs:2'],
  ['misuses a lock', "import { Mutex } from 'worker-locks';\nMutex.from(1);", 'broken.mjs:2'],
  [
    'throws in setup',
    'export default {\nsetup: () => null.field, threads: [() => {}] };',
    'broken.mjs:2',
  ],
])('a scenario that %s as it loads gives the file and line', async (_, source, place) => {
  write('typo.mjs', '\n\n\nlet let;');
  expect(await check(write('broken.mjs', source))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`(${place})`),
  });
});

describe.runIf(hasBinaries)('a scenario in TypeScript', () => {
  let binaries;

  beforeAll(() => {
    binaries = installRuntimes(NODES);
    write('commonjs/package.json', '{ "type": "commonjs" }');
  }, 300_000);

  // Each is new to tsx, which is then still writing its cache when the first schedule runs.
  let written = 0;
  const lostUpdate = (folder, extra = '') =>
    write(
      `${folder}/scenario.ts`,
      `import { setTimeout as sleep } from 'node:timers/promises';
      import { attach, type Clone, Mutex } from 'worker-locks';
      interface State {
        mutex: Mutex;
        words: Int32Array;
      }
      async function increment(clone: Clone<State>): Promise<void> {
        const { mutex, words } = attach(clone);
        const count = await mutex.withLockAsync(() => Atomics.load(words, 0));
        await sleep(5); ${extra}
        Atomics.store(words, 0, count + 1);
      }
      export default {
        setup: (): State => ({ mutex: new Mutex(), words: new Int32Array(new SharedArrayBuffer(4)) }),
        threads: [increment, increment],
        verify({ words }: State): void {
          if (words[0] !== 2) throw new Error('An update was lost.');
        },
      }; // ${++written}`,
    );

  describe.each(['node22', 'node24'])('on %s', (name) => {
    test.each([
      ['with its types stripped', [], 'module', ''],
      ['under tsx', TSX, 'module', 'enum OnlyForTsx {}'],
      ['as CommonJS under tsx', TSX, 'commonjs', 'enum OnlyForTsx {}'],
    ])('runs %s, with the lines of its source', async (_, flags, folder, extra) => {
      const { code, stdout } = await checkWith(
        [binaries[name], ...flags],
        lostUpdate(folder, extra),
      );
      expect(code).toBe(1);
      expect(stdout).toMatch(/takes Mutex +scenario\.ts:9\n/);
      expect(stdout).toMatch(/timer of 5 ms fires +scenario\.ts:10\n/);
      expect(stdout).toMatch(/store\(words\[0], 1\) → 1 +scenario\.ts:11\n/);
      expect(stdout).toContain('An update was lost. (scenario.ts:17)');
    });

    test('is still refused under tsx for I/O of its own', async () => {
      const io = "await process.getBuiltinModule('fs').promises.stat('.');";
      const { code, stderr } = await checkWith([binaries[name], ...TSX], lostUpdate('module', io));
      expect([code, stderr]).toEqual([2, expect.stringMatching(/real I\/O .*scenario\.ts:10/)]);
    });

    test('from the manual passes', async () => {
      const [, code] = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/checker.md'), 'utf8'));
      expect((await checkWith([binaries[name]], write('manual.mts', code))).code).toBe(0);
    });

    test('is sent to tsx for syntax that cannot be stripped', async () => {
      const { code, stderr } = await checkWith([binaries[name]], lostUpdate('module', 'enum A {}'));
      expect([code, stderr]).toEqual([2, expect.stringMatching(/scenario\.ts:10.*--import tsx/)]);
    });
  });

  test.each([[[]], [TSX]])('on Node 20 gets an error that says what to do (%#)', async (flags) => {
    const { code, stderr } = await checkWith([binaries.node20, ...flags], lostUpdate('module'));
    expect([code, stderr]).toEqual([2, expect.stringMatching(/Use Node 22.*or compile/)]);
  });
});
