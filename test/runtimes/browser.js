import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

const ISOLATION = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};
const FLAGS = [
  '--headless',
  '--disable-gpu',
  '--disable-background-networking',
  '--disable-component-update',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost',
  // Chromium will not start its sandbox as root.
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/** Serves `main.js` and `worker.js` from `folder` to a browser, and returns what the page posts. */
export async function runInBrowser(binary, folder, isIsolated) {
  const server = createServer((request, response) => {
    const isScript = ['/main.js', '/worker.js'].includes(request.url);
    if (request.url === '/results') void text(request).then((body) => server.emit('results', body));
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
  const page = `http://localhost:${server.address().port}/`;
  const profile = `--user-data-dir=${join(folder, `profile-${isIsolated}`)}`;
  const browser = spawn(binary, [...FLAGS, profile, page], { stdio: 'ignore', detached: true });
  const exited = once(browser, 'exit');
  try {
    const [body] = await once(server, 'results', { signal: AbortSignal.timeout(300_000) });
    return body;
  } finally {
    process.kill(-Number(browser.pid), 'SIGKILL');
    await exited;
    server.close().closeAllConnections();
  }
}
