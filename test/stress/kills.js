import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { Mutex, RwLock } from 'worker-locks';
import { ints } from '../support/gate.js';
import { attach, audit, newBooks, repairsIn } from './ledger.js';
import { seeded } from './random.js';
import { watched } from './watchdog.js';

const DESKS = 4;
const LONGEST_LIFE_MS = 30;

export const victims = {
  Mutex: () => new Mutex(),
  'fair Mutex': () => new Mutex({ fair: true }),
  RwLock: () => new RwLock(),
};

/** Terminates `kills` tellers at random moments, and audits the books. Returns the repairs made. */
export async function stressKills(name, kills, seed) {
  const [clone, books, pulse] = [victims[name](), newBooks(), ints()];
  const random = seeded(seed, name);
  const tellers = new Set();
  let hired = 0;

  async function staffDesk() {
    while (hired < kills) {
      const workerData = { clone, books, seed, index: hired++ };
      const teller = new Worker(new URL('./teller.js', import.meta.url), { workerData });
      tellers.add(teller);
      const killed = once(teller, 'message')
        .then(() => sleep(random() * LONGEST_LIFE_MS))
        .then(() => teller.terminate());
      await Promise.all([once(teller, 'exit'), killed]);
      tellers.delete(teller);
      pulse[0]++;
    }
  }

  try {
    await watched(Promise.all(Array.from({ length: DESKS }, staffDesk)), pulse, [clone]);
  } finally {
    hired = kills;
    await Promise.all([...tellers].map((teller) => teller.terminate()));
  }
  attach(clone, books).write.withLock(() => audit(books), { timeout: 10_000 });
  return repairsIn(books);
}
