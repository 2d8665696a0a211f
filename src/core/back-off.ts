import { now } from './clock.js';

/** No clock is quicker to read than this, in milliseconds. */
const READING_MS = 0.00002;

/** How to spin, in milliseconds. The pause between tries doubles from `first` up to `longest`. */
export type BackOff = readonly [first: number, longest: number, budget: number];

/**
 * Tries until `attempt` succeeds, or the budget is spent. A pause leaves shared memory alone, so
 * the lock's cache line stays with the thread that is using it. It reads the clock, because a
 * counted loop is many times longer before the engine has compiled it; the count is for browsers,
 * whose clocks are coarse.
 */
export function spin(backOff: BackOff, attempt: () => boolean): boolean {
  let time = now();
  const end = time + backOff[2];
  for (let ms = backOff[0]; time < end; ms = Math.min(2 * ms, backOff[1])) {
    const until = time + ms;
    for (let left = ms; left > 0 && time < until; left -= READING_MS) time = now();
    if (attempt()) return true;
  }
  return false;
}
