import { now } from './clock.js';
import { Ms } from './tuning.js';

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
    for (let left = ms; left > 0 && time < until; left -= Ms.Reading) time = now();
    if (attempt()) return true;
  }
  return false;
}

/** Before joining a ring: for about as long as it takes to sleep and be woken. */
export const APPROACH: BackOff = [0.0001, 0.001, 0.03];
/** As long, but with short pauses: the word that it watches is one that nobody else needs. */
const WATCH: BackOff = [0.00002, 0.0002, 0.03];
const MAX_SKIPS = 63;

/**
 * Spins before a sleep, for as long as that pays. It does not when threads outnumber cores, as the
 * spinner keeps the core from the thread that it waits for, so each miss skips more spins.
 */
export class Watcher {
  #penalty = 0;
  #skips = 0;

  watch(isOver: () => boolean): boolean {
    if (this.#skips-- > 0) return false;
    const won = spin(WATCH, isOver);
    this.#skips = this.#penalty = won ? this.#penalty >> 1 : (2 * this.#penalty + 1) & MAX_SKIPS;
    return won;
  }
}
