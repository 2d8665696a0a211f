import assert from 'node:assert/strict';
import { once } from 'node:events';
import { inspect } from 'node:util';
import { Worker } from 'node:worker_threads';
import { ints } from '../support/gate.js';
import { subjects, THREADS, verify, WORDS } from './subjects.js';
import { watched } from './watchdog.js';

const TICKETS_WORD = 17;

/** Threads make a seeded mix of blocking, async, timed and aborted waits. Returns their steps. */
export async function stressMix(name, seed) {
  const { create, laps = 1200 } = subjects[name];
  const [clones, words, pulse, ready] = [create(), ints(WORDS), ints(), ints()];
  // Tickets wrap round early in the run.
  for (const { buffer, kind } of clones) {
    if (kind !== 'KeyedMutex') new Int32Array(buffer)[TICKETS_WORD] = 2 ** 31 - 32 * 50;
  }
  const workers = Array.from({ length: THREADS }, (_, index) => {
    const workerData = { name, clones, words, pulse, ready, seed, index, laps };
    return new Worker(new URL('./mix-worker.js', import.meta.url), { workerData });
  });
  try {
    await watched(Promise.all(workers.map((worker) => once(worker, 'exit'))), pulse, clones);
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
  assert.equal(pulse[0], THREADS * laps, 'A thread ended early.');
  verify(name, clones, words);
  for (const clone of clones)
    assert.doesNotMatch(inspect(clone), /held|readers|(waiters|in use): [1-9]/);
  return pulse[0];
}
