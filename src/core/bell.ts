// A word that any number of threads sleep on together. It counts its rings in twos, and bit 0 says
// that some thread is listening, so that a ring which nobody hears costs no `notify`.

/** Call before looking at what the bell announces. Returns the value to sleep on. */
export const listen = (words: Int32Array, bell: number): number => Atomics.or(words, bell, 1) | 1;

export function toll(words: Int32Array, bell: number): void {
  if (Atomics.add(words, bell, 2) & 1) {
    Atomics.and(words, bell, ~1);
    Atomics.notify(words, bell);
  }
}
