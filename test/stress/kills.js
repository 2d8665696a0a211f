import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { ints } from '../support/gate.js';
import { seeded } from './random.js';
import { victims } from './victims.js';
import { watched } from './watchdog.js';

const DESKS = 4;
const LONGEST_LIFE_MS = 30;

/** Terminates `kills` tellers at random moments, and checks what is left. Returns the repairs made. */
export async function stressKills(name, kills, seed) {
  const victim = victims[name];
  const [common, pulse] = [{ ...victim.create(), repairs: ints() }, ints()];
  const random = seeded(seed, name);
  const tellers = new Set();
  let hired = 0;

  async function staffDesk(_, desk) {
    while (hired < kills) {
      const shared = { ...common, ...victim.createForTeller?.() };
      const workerData = { name, shared, seed, index: hired++, desk };
      const teller = new Worker(new URL('./teller.js', import.meta.url), { workerData });
      tellers.add(teller);
      const exited = once(teller, 'exit');
      const killed = once(teller, 'message')
        .then(() => sleep(random() * LONGEST_LIFE_MS))
        .then(() => victim.beforeKill?.(shared, desk))
        .then(() => teller.terminate());
      await Promise.all([exited, killed, victim.accompany?.(shared, exited, desk)]);
      tellers.delete(teller);
      pulse[0]++;
    }
  }

  const allKilled = Promise.all(Array.from({ length: DESKS }, staffDesk));
  const primitives = Object.values(common).filter((value) => value.kind);
  try {
    await watched(Promise.all([allKilled, victim.survive(common, allKilled)]), pulse, primitives);
  } finally {
    hired = kills;
    await Promise.all([...tellers].map((teller) => teller.terminate()));
  }
  return common.repairs[0];
}
