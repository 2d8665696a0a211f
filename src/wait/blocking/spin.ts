import { now } from '../clock.js';

/** No clock is quicker to read than this. */
export const READING_MS = 0.00002;
/** About as long as it takes to sleep and be woken. */
export const SPIN_MS = 0.03;

const MAX_SKIPS = 63;

/** Returns whether `isOver` came true within `ms`. The count is for browsers' coarse clocks. */
export function spinFor(ms: number, isOver: () => boolean): boolean {
  for (let left = ms, end = now() + ms; left > 0 && now() < end; left -= READING_MS) {
    if (isOver()) return true;
  }
  return false;
}

/**
 * Spins before a sleep, for as long as that pays. It does not when threads outnumber cores, as the
 * spinner keeps the core from the thread that it waits for, so each miss skips more spins.
 */
export class AdaptiveSpin {
  #penalty = 0;
  #skips = 0;

  until(isOver: () => boolean): boolean {
    if (this.#skips-- > 0) return false;
    const won = spinFor(SPIN_MS, isOver);
    this.#penalty = won ? this.#penalty >> 1 : Math.min(2 * this.#penalty + 1, MAX_SKIPS);
    this.#skips = this.#penalty;
    return won;
  }
}
