import { host } from '../platform/host.js';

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
    if (id === 0 || !host.isDead(id)) return false;
    const flags = word & ((1 << flagBits) - 1);
    const inherited = (host.id << flagBits) | flags;
    if (Atomics.compareExchange(words, index, word, inherited) === word) return true;
  }
}
