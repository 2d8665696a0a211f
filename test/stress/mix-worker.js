import { workerData } from 'node:worker_threads';
import * as library from 'worker-locks';
import { seeded } from './random.js';
import { subjects, THREADS } from './subjects.js';

const { name, clones, words, pulse, ready, seed, index, laps } = workerData;
const primitives = clones.map((clone) => library[clone.kind].from(clone));
const random = seeded(seed, name, index);

Atomics.add(ready, 0, 1);
Atomics.notify(ready, 0);
for (let count; (count = Atomics.load(ready, 0)) < THREADS;) Atomics.wait(ready, 0, count);

for (let lap = 0; lap < laps; lap++) {
  await subjects[name].step(primitives, { words, random, lap });
  Atomics.add(pulse, 0, 1);
}
