/**
 * Writes 1 to `words[index]` and returns what was there, as one indivisible step. Of all the
 * threads that race on a 0, only one is given the 0.
 */
export function testAndSet(words: Int32Array, index = 0): number {
  return Atomics.exchange(words, index, 1);
}
