// Reports the cases to the terminal, or to the server of the page.
import { runCases } from './suite.js';

const workerUrl = new URL('./worker.js', import.meta.url);
const post = (path, body) => fetch(path, { method: 'POST', body });

if (typeof document === 'undefined') {
  console.log(JSON.stringify(await runCases(workerUrl)));
} else {
  const results = await runCases(workerUrl, (step) => post('/step', step));
  await post('/results', JSON.stringify(results));
}
