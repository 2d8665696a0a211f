/**
 * 32 random bits. An AudioWorklet has no `crypto`. The time is mixed in because `Math.random` may
 * be mocked, or seeded alike in every thread.
 */
export function randomWord(): number {
  if (typeof crypto === 'object') return crypto.getRandomValues(new Int32Array(1))[0];
  return (Math.random() * 2 ** 32) ^ Math.imul(Date.now(), 0x9e3779b1);
}

const GOLDEN_RATIO = 0x9e3779b9;

/** A bijection on words that spreads each bit over all the others. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/**
 * Words that differ from thread to thread and from call to call, to name locks and seed hashes.
 * They are no secrets, and Node takes milliseconds to load `crypto`.
 */
export function randomWords(threadId: number): () => number {
  let counter = scramble(threadId);
  return () => {
    counter = (counter + GOLDEN_RATIO) | 0;
    return scramble(counter) ^ (Math.random() * 2 ** 32);
  };
}
