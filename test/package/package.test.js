import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { node, npm, ROOT, tool } from '../support/command.js';
import { linkPackage, makeConsumer } from '../support/consumer.js';
import { bundlers } from './bundlers.js';
import { writeBlocks } from './pages.js';

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const ENTRIES = ['worker-locks', 'worker-locks/check', 'worker-locks/uniprocessor'];
const PRIMITIVES =
  'Barrier Condition KeyedMutex Mutex Once RwLock Semaphore SleepLock SpinLock'.split(' ');
const FORMATS = [
  ['modules', '--experimental-require-module'],
  ['CommonJS', '--no-experimental-require-module'],
];
const TSC = '--noEmit --strict --target es2022 --module nodenext'.split(' ');

async function runReadme(folder) {
  expect(writeBlocks('README.md', folder)).toEqual(['main.mjs', 'worker.mjs', 'survive.mjs']);
  expect(await node(['main.mjs'], folder)).toBe('400000\n');
  expect(await node(['survive.mjs'], folder)).toBe('rolling back\ncarrying on\n');
}

let consumer;
beforeAll(async () => {
  consumer = await makeConsumer();
  linkPackage(consumer, 'piscina');
}, 120_000);
afterAll(() => rmSync(consumer, { recursive: true }));

test('the tarball runs the README’s example', async () => {
  await expect(runReadme(consumer)).resolves.toBeUndefined();
});

test('an install from git runs it too', async () => {
  const folder = await makeConsumer(`git+${pathToFileURL(ROOT).href}`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  linkPackage(folder, 'piscina');
  await expect(runReadme(folder)).resolves.toBeUndefined();
});

test('the tarball holds only the build, and passes publint and are-the-types-wrong', async () => {
  const installed = join(consumer, 'node_modules/worker-locks');
  expect(readdirSync(installed).join(' ')).toBe('LICENSE README.md dist docs package.json src');
  expect(JSON.parse(readFileSync(join(installed, 'package.json'))).dependencies).toBeUndefined();
  const tarball = join(
    consumer,
    readdirSync(consumer).find((name) => name.endsWith('.tgz')),
  );
  await tool('publint', ['--strict', tarball]);
  const attw = (...args) => tool('attw', [tarball, '--no-definitely-typed', ...args]);
  await attw('--profile', 'esm-only');
  await attw('--profile', 'node16', '--exclude-entrypoints', 'debug');
});

/** Runs a CommonJS script in the consumer, and returns what it printed. */
function evaluate(script, flags = []) {
  writeFileSync(join(consumer, 'script.cjs'), script);
  return node([...flags, 'script.cjs'], consumer);
}

test.each(ENTRIES)('require and import of %s give the same classes', async (entry) => {
  const script = `
    const required = require('${entry}');
    import('${entry}').then((imported) => {
      const names = Object.keys(imported);
      console.log(names.length > 0, names.filter((name) => imported[name] !== required[name]));
    });`;
  expect(await evaluate(script)).toBe('true []\n');
});

test.each(FORMATS)(
  'as %s, each class and function has the name that it is exported by',
  async (_, flag) => {
    const script = `
    const exported = ${JSON.stringify(ENTRIES)}.flatMap((entry) => Object.entries(require(entry)));
    console.log(exported.filter(([name, value]) => value.name !== name).map(([name]) => name));`;
    expect(await evaluate(script, [flag])).toBe('[]\n');
  },
);

test('the main entry point is two files, and loads no other entry point', async () => {
  const { metafile } = await bundle("export * from 'worker-locks'", 'node');
  const files = Object.keys(metafile.inputs).filter((file) => file !== '<stdin>');
  expect(
    files
      .map((file) => basename(file))
      .toSorted()
      .join(' '),
  ).toBe('index.js library.js');
});

test.each(FORMATS)(
  'as %s, a stack trace maps to a line of the source that ships',
  async (_, flag) => {
    const script = `
    try {
      new (require('worker-locks').Mutex)({ name: 1 });
    } catch (error) {
      console.log(error.stack);
    }`;
    const stack = await evaluate(script, ['--enable-source-maps', flag]);
    const [, file, line] = /\((.*worker-locks[\\/]src[\\/].*\.ts):(\d+)/.exec(stack);
    expect(readFileSync(file, 'utf8').split('\n')[line - 1]).toContain('new TypeError');
  },
);

test('the installed command runs a lesson and a check', async () => {
  const run = (...args) => npm(['exec', '--no', '--', 'worker-locks', ...args], consumer);
  const scenario = `
    import { Mutex } from 'worker-locks';
    const visit = (mutex) => Mutex.from(mutex).lock();
    export default { setup: () => new Mutex(), threads: [(mutex) => [visit(mutex), visit(mutex)]] };`;
  writeFileSync(join(consumer, 'relock.mjs'), scenario);
  expect(await run('--version')).toBe(`${manifest.version}\n`);
  expect(await run('trace', 'two-cpus')).toContain('two-inside');
  await expect(run('check', 'relock.mjs')).rejects.toMatchObject({
    code: 1,
    stdout: expect.stringContaining('--replay'),
  });
});

function bundle(contents, platform, minify = true) {
  const stdin = { contents, resolveDir: consumer };
  return build({
    stdin,
    platform,
    bundle: true,
    minify,
    format: 'esm',
    write: false,
    metafile: true,
  });
}

test.each(['node', 'browser'])(
  'Mutex alone, bundled for %s, is within 13 KiB',
  async (platform) => {
    const { outputFiles } = await bundle("export { Mutex } from 'worker-locks'", platform);
    expect(gzipSync(outputFiles[0].contents).length).toBeLessThanOrEqual(13 * 1024);
  },
);

test.each(Object.keys(bundlers))(
  'a program that uses only Mutex, bundled by %s, runs and is within 13 KiB',
  async (name) => {
    const [program, bundled] = [join(consumer, 'mutex.mjs'), join(consumer, `mutex-${name}.mjs`)];
    writeFileSync(
      program,
      "import { Mutex } from 'worker-locks'; console.log(new Mutex().withLock(() => 'held'));",
    );
    const code = await bundlers[name](program);
    writeFileSync(bundled, code);
    expect(await node([bundled])).toBe('held\n');
    expect(gzipSync(code).length).toBeLessThanOrEqual(13 * 1024);
  },
);

test('bundled by webpack, a bare import still records the end of each worker', async () => {
  const [program, bundled] = [join(consumer, 'bare.mjs'), join(consumer, 'bare-webpack.mjs')];
  writeFileSync(
    program,
    `import 'worker-locks';
    console.log(process.getBuiltinModule('node:diagnostics_channel').hasSubscribers('worker_threads'));`,
  );
  writeFileSync(bundled, await bundlers.webpack(program));
  expect(await node([bundled])).toBe('true\n');
});

test.each(PRIMITIVES)('a bundle of %s has no primitive that it does not use', async (name) => {
  const { outputFiles } = await bundle(`export { ${name} } from 'worker-locks'`, 'browser', false);
  const isKept = (kind) => new RegExp(`\\b(var|class) ${kind}\\b`).test(outputFiles[0].text);
  expect([...PRIMITIVES, 'Channel'].filter(isKept)).toEqual([name]);
});

test.each(['esm', 'cjs'])('bundled for Node as %s, it still sees a death', async (format) => {
  const outfile = join(consumer, `bundle.${format === 'esm' ? 'mjs' : 'cjs'}`);
  const contents = `
    import { Worker, workerData } from 'node:worker_threads';
    import { Mutex } from 'worker-locks';
    const mutex = workerData ? Mutex.from(workerData) : new Mutex();
    if (workerData) mutex.lock();
    else new Worker(process.argv[1], { workerData: mutex }).on('exit', () =>
      mutex.lockAsync().catch((error) => console.log(error.name)));`;
  await build({
    stdin: { contents, resolveDir: consumer },
    outfile,
    format,
    platform: 'node',
    bundle: true,
    minify: true,
  });
  expect(await node([outfile])).toBe('OwnerDiedError\n');
});

test('generic code on Clone compiles, and its inferred types can be declared', async () => {
  cpSync(new URL('./clone-types.ts', import.meta.url), join(consumer, 'clone-types.ts'));
  const flags = [...TSC, '--declaration', '--lib', 'es2022', '--types', ''];
  expect(await tool('tsc', [...flags, 'clone-types.ts'], consumer)).toBe('');
});

test('the types hold for a strict consumer with neither Node’s types nor the DOM’s', async () => {
  cpSync(new URL('./types.ts', import.meta.url), join(consumer, 'types.ts'));
  expect(await tool('tsc', [...TSC, '--lib', 'es2022', '--types', '', 'types.ts'], consumer)).toBe(
    '',
  );
});

test('the types of every entry point hold in TypeScript 5.2, without skipLibCheck', async () => {
  const folder = join(consumer, 'old-typescript');
  await npm(['install', '--prefix', folder, '--no-audit', '--no-fund', 'typescript@5.2.2']);
  const imports = ENTRIES.map((entry, i) => `export * as entry${i} from '${entry}';`);
  writeFileSync(join(consumer, 'entries.mts'), imports.join('\n'));
  const tsc = join(folder, 'node_modules/typescript/bin/tsc');
  expect(await node([tsc, ...TSC, '--lib', 'es2022', 'entries.mts'], consumer)).toBe('');
});

test.each(['node16', 'nodenext'])('CommonJS has the same types under %s', async (module) => {
  writeFileSync(
    join(consumer, 'made.cts'),
    "import { Mutex } from 'worker-locks'; export const made = new Mutex();",
  );
  writeFileSync(
    join(consumer, 'used.mts'),
    `import type { Mutex } from 'worker-locks';
    import { made } from './made.cjs';
    export const used: Mutex = made;
    // @ts-expect-error It is not typed as anything at all.
    made.unlocked;`,
  );
  expect(await tool('tsc', [...TSC, '--module', module, '--types', '', 'used.mts'], consumer)).toBe(
    '',
  );
});
