/** Where `work` leaves its result, so that the compiler cannot drop the loop. */
const sink = new Int32Array(1);

/** Arithmetic that touches no shared memory. Unlike a loop on the clock, it stops when preempted. */
export function work(turns: number): void {
  let noise = turns;
  for (let turn = 0; turn < turns; turn++) noise = Math.imul(noise, noise) ^ turn;
  sink[0] = noise;
}
// Or a run with no work would leave the loop uncompiled for the next.
work(100);

/** Turns of `work` in a nanosecond, from the fastest of many tries: noise only ever slows one. */
export function calibrate(): number {
  const turns = 200_000;
  let bestMs = Infinity;
  for (let i = 0; i < 300; i++) {
    const start = performance.now();
    work(turns);
    bestMs = Math.min(bestMs, performance.now() - start);
  }
  return turns / (bestMs * 1e6);
}
