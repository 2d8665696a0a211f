import { inspect } from 'node:util';

const PATIENCE_MS = 10_000;

/** Waits for `work`, but fails with the state of each primitive if `pulse[0]` stands still. */
export async function watched(work, pulse, primitives, patienceMs = PATIENCE_MS) {
  let timer;
  const hang = new Promise((_, reject) => {
    let last;
    timer = setInterval(() => {
      if (last !== (last = Atomics.load(pulse, 0))) return;
      const states = new Set(primitives.map((it) => inspect(it)));
      reject(new Error(`No progress for ${patienceMs} ms.\n${[...states].join('\n')}`));
    }, patienceMs);
  });
  try {
    return await Promise.race([work, hang]);
  } finally {
    clearInterval(timer);
  }
}
