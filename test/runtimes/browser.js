import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

const PAGE_LIMIT_MS = 120_000;
const SCRIPTS = ['/main.js', '/worker.js', '/worklet.js'];
const ISOLATION = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};
const CHROMIUM_FLAGS = [
  '--headless',
  '--disable-gpu',
  '--disable-background-networking',
  '--disable-component-update',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  // Chromium will not start its sandbox as root.
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];
/** With no names and no proxy, Firefox can reach nothing but the page. */
const FIREFOX_PREFERENCES = {
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
};

/** For each browser, the command that opens a page with `profile` as its only state. */
export const BROWSERS = {
  chromium: (binary, profile) => [binary, ...CHROMIUM_FLAGS, `--user-data-dir=${profile}`],
  firefox(binary, profile) {
    const lines = Object.entries(FIREFOX_PREFERENCES).map(
      ([name, value]) => `user_pref("${name}", ${value});\n`,
    );
    writeFileSync(join(profile, 'user.js'), lines.join(''));
    return [binary, '--headless', '--no-remote', '--profile', profile];
  },
  webkit: (binary) => ['env', 'JSC_useSharedArrayBuffer=1', 'xvfb-run', '-a', binary],
};

async function serve(folder, isIsolated) {
  const server = createServer((request, response) => {
    const isScript = SCRIPTS.includes(request.url);
    if (request.method === 'POST')
      void text(request).then((body) => server.emit(request.url, body));
    response.writeHead(200, {
      'Content-Type': isScript ? 'text/javascript' : 'text/html',
      ...(isIsolated && ISOLATION),
    });
    response.end(
      isScript
        ? readFileSync(join(folder, request.url))
        : '<script type="module" src="main.js"></script>',
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

/** Serves the scripts in `folder` to a browser, and returns what the page posts. */
export async function runInBrowser(name, binary, folder, { isIsolated = true, flags = [] } = {}) {
  const server = await serve(folder, isIsolated);
  const profile = mkdtempSync(join(folder, `${name}-`));
  const [file, ...args] = BROWSERS[name](binary, profile);
  const browser = spawn(file, [...args, ...flags, `http://127.0.0.1:${server.address().port}/`], {
    env: { ...process.env, HOME: profile, TMPDIR: profile },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
  });
  let log = '';
  const outputs = [browser.stdout, browser.stderr];
  for (const output of outputs) output.on('data', (data) => (log += data));
  server.on('request', ({ method, url }) => method === 'GET' && (log += `GET ${url}\n`));
  server.on('/step', (step) => (log += `Began: ${step}\n`));
  const exited = once(browser, 'exit');
  try {
    const [body] = await Promise.race([
      once(server, '/results', { signal: AbortSignal.timeout(PAGE_LIMIT_MS) }),
      exited.then(([code]) => Promise.reject(new Error(`It exited with ${code}.`))),
    ]);
    return body;
  } catch (cause) {
    throw new Error(`${name} gave no results. So far:\n${log}`, { cause });
  } finally {
    // SIGTERM lets the X server remove its lock file.
    if (browser.exitCode === null) process.kill(-Number(browser.pid), 'SIGTERM');
    await exited;
    for (const output of outputs) output.destroy();
    server.close().closeAllConnections();
  }
}
