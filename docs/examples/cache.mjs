// A read-mostly cache that a piscina pool shares. Hits run side by side, and a miss writes alone.
import assert from 'node:assert/strict';
import { isMainThread } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { RwLock } from 'worker-locks';

const SLOTS = 64;

export default function cube({ lock, keys, values, n }) {
  // If a writer dies, a key may have the wrong value. A cache can simply forget.
  const { read, write } = RwLock.from(lock, { repair: () => keys.fill(NaN) });
  const slot = n % SLOTS;
  const hit = read.withLock(() => (keys[slot] === n ? values[slot] : undefined));
  if (hit !== undefined) return { value: hit, isHit: true };

  const value = n ** 3; // The slow part belongs outside the lock.
  write.withLock(() => {
    keys[slot] = n;
    values[slot] = value;
  });
  return { value, isHit: false };
}

if (isMainThread) {
  const pool = new Piscina({ filename: import.meta.url, maxThreads: 4 });
  const column = () => new Float64Array(new SharedArrayBuffer(8 * SLOTS)).fill(NaN);
  const cache = { lock: new RwLock({ name: 'cubes' }), keys: column(), values: column() };
  const asked = Array.from({ length: 1000 }, (_, i) => i % 20);
  const answers = await Promise.all(asked.map((n) => pool.run({ ...cache, n })));
  answers.forEach(({ value }, i) => assert.equal(value, asked[i] ** 3));
  console.log(`${answers.filter((it) => it.isHit).length} hits in ${asked.length}`);
}
