import { host } from '../platform/host.js';

/**
 * A name for shared memory that is the same in every thread: the two words from `index`, which the
 * first caller fills with random bits.
 */
export function nameAt(words: Int32Array, index: number): string {
  const wordAt = (at: number): number => {
    const drawn = host.random() | 1;
    return Atomics.compareExchange(words, at, 0, drawn) || drawn;
  };
  return `${wordAt(index)} ${wordAt(index + 1)}`;
}
