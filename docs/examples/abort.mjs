// Aborts a piscina task halfway through a transfer. The next task rolls it back and carries on.
import assert from 'node:assert/strict';
import { isMainThread } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { Mutex, Semaphore } from 'worker-locks';

const [CHECKING, SAVINGS] = [0, 1];

export default function transfer({ mutex, balances, journal, amount, stuck }) {
  // The journal holds the last balances that were whole.
  const repair = () => balances.set(journal);
  Mutex.from(mutex, { repair }).withLock(() => {
    balances[CHECKING] -= amount;
    if (stuck) {
      Semaphore.from(stuck).release();
      for (;;);
    }
    balances[SAVINGS] += amount;
    // One write, so that a death cannot leave the journal itself half written.
    Atomics.store(whole(journal), 0, whole(balances)[0]);
  });
}

const whole = (pair) => new BigInt64Array(pair.buffer);

if (isMainThread) {
  const pool = new Piscina({ filename: import.meta.url, maxThreads: 2 });
  const pair = () => new Int32Array(new SharedArrayBuffer(8)).fill(100);
  const shared = { mutex: new Mutex({ name: 'accounts' }), balances: pair(), journal: pair() };

  const [stuck, controller] = [new Semaphore(0), new AbortController()];
  const doomed = pool.run({ ...shared, amount: 70, stuck }, { signal: controller.signal });
  await stuck.acquireAsync();
  controller.abort();
  await assert.rejects(doomed, { name: 'AbortError' });
  console.log('after the abort:', [...shared.balances]); // [ 30, 100 ]

  await pool.run({ ...shared, amount: 10 });
  console.log('after the next task:', [...shared.balances]);
  assert.deepEqual([...shared.balances], [90, 110]);
}
