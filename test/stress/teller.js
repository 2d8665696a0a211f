// Moves money until it is terminated.
import { parentPort, workerData } from 'node:worker_threads';
import { TimeoutError } from 'worker-locks';
import { attach, audit, transfer } from './ledger.js';
import { seeded } from './random.js';

const { clone, books, seed, index } = workerData;
const { read, write } = attach(clone, books);
const random = seeded(seed, 'teller', index);
const move = () => transfer(books, random);

write.withLock(move);
parentPort.postMessage('working');
for (;;) {
  const roll = random();
  try {
    if (roll < 0.2) read.withLock(() => audit(books));
    else if (roll < 0.4) await write.withLockAsync(move);
    else write.withLock(move, roll < 0.5 ? { timeout: random() } : undefined);
  } catch (error) {
    if (!(error instanceof TimeoutError)) throw error;
  }
}
