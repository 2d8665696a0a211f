import { host } from '../platform/host.js';

declare module '../platform/host.js' {
  interface Locals {
    /** When this thread last found another dead or stuck. */
    troubleAt?: number;
    /** The live threads that this one's tasks may be waiting for. */
    watched?: Set<number>;
  }
}

/**
 * The one way in which anything is taken from another thread. If a word names a thread that has
 * died, this puts the caller's id in its place, so that exactly one survivor clears up after it. If
 * that survivor dies too, the word names it, and the next one starts again.
 *
 * The id is above `flagBits` bits of flags, which are kept.
 */
export function inheritFromDead(words: Int32Array, index: number, flagBits = 0): boolean {
  for (;;) {
    const word = Atomics.load(words, index);
    const id = word >>> flagBits;
    if (id === 0) return false;
    if (!host.isDead(id)) {
      host.locals.watched?.add(id);
      return false;
    }
    host.locals.troubleAt = host.now();
    const flags = word & ((1 << flagBits) - 1);
    const inherited = (host.id << flagBits) | flags;
    if (Atomics.compareExchange(words, index, word, inherited) === word) return true;
  }
}
