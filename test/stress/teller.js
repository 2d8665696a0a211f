// Uses a primitive until it is terminated.
import { parentPort, workerData } from 'node:worker_threads';
import { TimeoutError } from 'worker-locks';
import { hang } from '../support/gate.js';
import { seeded } from './random.js';
import { victims } from './victims.js';

/** By now the first teller has lingered, unless other tellers have left it nothing to do. */
const FIRST_TELLERS_STEPS = 100;

const { name, shared, seed, index, desk } = workerData;
const random = seeded(seed, 'teller', index);

/** Called where a death does most harm. The first teller stays there, so every run has such a death. */
function linger() {
  if (index > 0) return;
  parentPort.postMessage('inside');
  hang();
}

const step = victims[name].attach(shared, { random, linger, index, desk });
for (let steps = 0; ; steps++) {
  try {
    await step();
  } catch (error) {
    if (!(error instanceof TimeoutError)) throw error;
  }
  if (steps === (index === 0 ? FIRST_TELLERS_STEPS : 0)) parentPort.postMessage('working');
}
