// Runs every case, and reports to the terminal or to the server of the page.
import { Mutex } from 'worker-locks';
import { cases, same } from './cases.js';

const CASE_LIMIT_MS = 30_000;
const url = new URL('./worker.js', import.meta.url);

async function startWorker() {
  const isWeb = WORKER_STYLE === 'web';
  const worker = isWeb
    ? new Worker(url, { type: 'module' })
    : new (await import('node:worker_threads')).Worker(url);
  const run = (job, data) =>
    new Promise((resolve, reject) => {
      const settle = ({ value, error }) =>
        error ? reject(Object.assign(new Error(error), { name: error })) : resolve(value);
      if (isWeb) worker.addEventListener('message', (event) => settle(event.data), { once: true });
      else worker.once('message', settle);
      worker.postMessage({ job, data });
    });
  return { run, terminate: () => worker.terminate() };
}

async function outcomeOf(body) {
  let timer;
  const late = new Promise(
    (resolve) => (timer = setTimeout(resolve, CASE_LIMIT_MS, 'FAILED: hung')),
  );
  try {
    return (await Promise.race([body(), late])) ?? 'yes';
  } catch (error) {
    return `FAILED: ${String(error)}`;
  } finally {
    clearTimeout(timer);
  }
}

const results = {};
if (typeof SharedArrayBuffer === 'undefined') {
  const message = await outcomeOf(() => new Mutex());
  results.headers = await outcomeOf(() =>
    same(/Opener-Policy.*Embedder-Policy/.test(message), true),
  );
} else {
  const workers = await Promise.all([startWorker(), startWorker(), startWorker()]);
  for (const [name, body] of Object.entries(cases))
    results[name] = await outcomeOf(() => body(workers));
  await Promise.all(workers.map(async (worker) => worker.terminate()));
}
if (typeof document === 'undefined') console.log(JSON.stringify(results));
else await fetch('/results', { method: 'POST', body: JSON.stringify(results) });
