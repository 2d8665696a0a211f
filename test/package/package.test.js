import { cpSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { command, node, ROOT } from '../support/command.js';
import { makeConsumer } from '../support/consumer.js';

const tool = (name, args, cwd) => command(join(ROOT, 'node_modules/.bin', name), args, cwd);
const lend = (folder, name) =>
  symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));
const TSC = '--noEmit --strict --target es2022 --module nodenext'.split(' ');

/** Writes out each JavaScript block of a page, under the name in its first line. */
function writeBlocks(page, folder) {
  const blocks = [...readFileSync(join(ROOT, page), 'utf8').matchAll(/```(?:js|ts)\n(.*?)```/gs)];
  return blocks.map(([, code]) => {
    const [, name] = /^\/\/ (\S+\.m?js)\n/.exec(code);
    writeFileSync(join(folder, name), code);
    return name;
  });
}

async function runReadme(folder) {
  expect(writeBlocks('README.md', folder)).toEqual(['main.mjs', 'worker.mjs']);
  expect(await node(['main.mjs'], folder)).toBe('400000\n');
}

let consumer;
beforeAll(async () => {
  consumer = await makeConsumer();
  for (const name of ['piscina', 'vitest']) lend(consumer, name);
}, 120_000);
afterAll(() => rmSync(consumer, { recursive: true }));

test('the tarball runs the README’s example', async () => {
  await expect(runReadme(consumer)).resolves.toBeUndefined();
});

test('an install from git runs it too', async () => {
  const folder = await makeConsumer(`git+${pathToFileURL(ROOT).href}`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  lend(folder, 'piscina');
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
  await tool('attw', ['--profile', 'esm-only', '--no-definitely-typed', tarball]);
});

test('require and import give one copy, which loads neither other entry point', async () => {
  const script = `
    const required = ['', '/check', '/uniprocessor'].map((path) => require('worker-locks' + path));
    import('worker-locks').then(({ Mutex }) => console.log(Mutex === required[0].Mutex));`;
  writeFileSync(join(consumer, 'both.cjs'), script);
  expect(await node(['both.cjs'], consumer)).toBe('true\n');
  const { metafile } = await bundle("export * from 'worker-locks'", 'node');
  expect(Object.keys(metafile.inputs).join()).not.toMatch(/dist\/(check|uniprocessor)/);
});

function bundle(contents, platform) {
  const stdin = { contents, resolveDir: consumer };
  return build({
    stdin,
    platform,
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
    metafile: true,
  });
}

test.each(['node', 'browser'])('Mutex alone, bundled for %s, is within 6 KiB', async (platform) => {
  const { outputFiles } = await bundle("export { Mutex } from 'worker-locks'", platform);
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThanOrEqual(6 * 1024);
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

test('the types hold for a strict consumer with neither Node’s types nor the DOM’s', async () => {
  cpSync(new URL('./types.ts', import.meta.url), join(consumer, 'types.ts'));
  expect(await tool('tsc', [...TSC, '--lib', 'es2022', '--types', '', 'types.ts'], consumer)).toBe(
    '',
  );
});

test('every example in the manual compiles and runs', async () => {
  cpSync(join(ROOT, 'docs/examples'), consumer, { recursive: true });
  const pages = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
  const files = [
    ...readdirSync(join(ROOT, 'docs/examples')),
    ...pages.flatMap((page) => writeBlocks(`docs/${page}`, consumer)),
  ];
  expect(new Set(files).size).toBe(files.length);
  const types = [
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
    '--types',
    'node',
    '--skipLibCheck',
  ];
  await tool(
    'tsc',
    [...TSC, ...types, '--lib', 'esnext', '--checkJs', '--noImplicitAny', 'false', ...files],
    consumer,
  );
  for (const file of files.filter((name) => !name.includes('.test.'))) await node([file], consumer);
  expect(await tool('vitest', ['run', '--no-color'], consumer)).toMatch(
    /Tests +1 passed \| 1 expected fail/,
  );
});
