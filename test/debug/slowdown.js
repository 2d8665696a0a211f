// Measures what the debug mode adds to an uncontended acquisition: `node test/debug/slowdown.js`.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Mutex } from 'worker-locks';

const ROUNDS = 7;
const ROUND_MS = 200;
const BATCH = 200;

const mutex = new Mutex();
const nothing = () => {};
const batches = {
  withLock() {
    for (let i = 0; i < BATCH; i++) mutex.withLock(nothing);
  },
  async withLockAsync() {
    for (let i = 0; i < BATCH; i++) await mutex.withLockAsync(nothing);
  },
};

/** Microseconds for each acquisition, in the median round. */
async function measure(batch) {
  const rounds = [];
  while (rounds.length < ROUNDS) {
    const start = performance.now();
    let count = 0;
    for (; performance.now() - start < ROUND_MS; count += BATCH) await batch();
    rounds.push((1000 * (performance.now() - start)) / count);
  }
  return rounds.sort((a, b) => a - b)[ROUNDS >> 1];
}

function measureInChild(name, flags) {
  const file = fileURLToPath(import.meta.url);
  return Number(execFileSync(process.execPath, [...flags, file, name], { encoding: 'utf8' }));
}

if (process.argv[2]) {
  console.log(String(await measure(batches[process.argv[2]])));
} else {
  for (const name of Object.keys(batches)) {
    const plain = measureInChild(name, []);
    const debug = measureInChild(name, ['--import', import.meta.resolve('worker-locks/debug')]);
    const ratio = Math.round(debug / plain);
    console.log(
      `${name}: ${plain.toFixed(2)} µs, and ${debug.toFixed(1)} µs in debug: ${ratio} times`,
    );
  }
}
