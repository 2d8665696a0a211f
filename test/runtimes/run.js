// Runs the conformance cases against the packed package on each runtime, and holds the manual's
// table to the results.
import assert from 'node:assert/strict';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { command, ROOT } from '../support/command.js';
import { makeConsumer } from '../support/consumer.js';
import { runInBrowser } from './browser.js';
import { installRuntimes } from './install.js';

const DENO_RUN = ['run', '--no-prompt', '--allow-read=.'];
/** `using` is compiled away only for the runtimes that lack it. */
const RUNTIMES = [
  { title: 'Node 20', binary: 'node20', style: 'node', target: 'node20' },
  { title: 'Node 22', binary: 'node22', style: 'node', target: 'node22' },
  { title: 'Node 24', binary: 'node24', style: 'node' },
  { title: 'Node 26', binary: 'node26', style: 'node' },
  { title: 'Bun, `Worker`', binary: 'bun', style: 'web' },
  { title: 'Bun, `worker_threads`', binary: 'bun', style: 'node' },
  { title: 'Deno, `Worker`', binary: 'deno', style: 'web', args: DENO_RUN },
  { title: 'Deno, `worker_threads`', binary: 'deno', style: 'node', args: DENO_RUN },
  { title: 'Chromium', binary: 'chromium', style: 'web' },
];

const binaries = installRuntimes();
const consumer = await makeConsumer();
process.env.DENO_NO_UPDATE_CHECK = process.env.DO_NOT_TRACK = '1';

async function resultsOn({ binary, style, target = 'esnext', args = [] }) {
  const isBrowser = binary === 'chromium';
  await build({
    entryPoints: ['main.js', 'worker.js'].map((file) => join(ROOT, 'test/runtimes', file)),
    outdir: consumer,
    absWorkingDir: consumer,
    bundle: true,
    format: 'esm',
    target,
    define: { WORKER_STYLE: JSON.stringify(style) },
    external: ['node:*', ...(isBrowser ? [] : ['worker-locks'])],
    // An alias is resolved from the working folder, and so to the installed package.
    ...(isBrowser && { alias: { 'worker-locks': 'worker-locks' } }),
  });
  if (isBrowser) return JSON.parse(await runInBrowser(binaries.chromium, consumer, true));
  chmodSync(binaries[binary], 0o755);
  return JSON.parse(await command(binaries[binary], [...args, 'main.js'], consumer));
}

/** What a script asks of Deno's permissions, whether or not it catches the refusal. */
async function permissionsAskedBy(script) {
  const audit = join(consumer, 'audit.jsonl');
  writeFileSync(audit, '');
  writeFileSync(join(consumer, 'probe.js'), script);
  await command(
    'env',
    [`DENO_AUDIT_PERMISSIONS=${audit}`, binaries.deno, 'run', '--no-prompt', 'probe.js'],
    consumer,
  );
  return readFileSync(audit, 'utf8');
}

try {
  const rows = [];
  for (const runtime of RUNTIMES) {
    const results = await resultsOn(runtime);
    if (rows.length === 0) rows.push(['', ...Object.keys(results)]);
    rows.push([runtime.title, ...Object.values(results)]);
  }
  const lines = rows.map((row) => `| ${row.join(' | ')} |`.replace(/ +/g, ' '));
  console.log(lines.join('\n'));
  assert.doesNotMatch(lines.join(), /FAILED/);

  assert.equal(await runInBrowser(binaries.chromium, consumer, false), '{"headers":"yes"}');
  const useLock = `import { Mutex } from 'worker-locks';
    const mutex = new Mutex();
    mutex.lock();
    await mutex.lockAsync({ timeout: 50 }).catch(() => {});`;
  assert.equal(await permissionsAskedBy(useLock), '');
  assert.match(await permissionsAskedBy('try { Deno.env.get("PATH") } catch {}'), /PATH/);

  const manual = readFileSync(join(ROOT, 'docs/runtimes.md'), 'utf8').replace(/ +/g, ' ');
  for (const line of lines) assert.ok(manual.includes(line), `docs/runtimes.md lacks ${line}`);
  console.log(`runtimes: ${RUNTIMES.length} passed, 0 failed`);
} finally {
  rmSync(consumer, { recursive: true, force: true });
}
