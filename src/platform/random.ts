/** An odd number whose multiples are spread evenly over the words. */
const GOLDEN_RATIO = 0x9e3779b9;

/**
 * 32 random bits. An AudioWorklet has no `crypto`. The time is mixed in because `Math.random` may
 * be mocked, or seeded alike in every thread.
 */
export function randomWord(): number {
  if (typeof crypto === 'object') return crypto.getRandomValues(new Int32Array(1))[0];
  return (Math.random() * 2 ** 32) ^ Math.imul(Date.now(), GOLDEN_RATIO);
}

/**
 * Words that differ from thread to thread and from call to call, whatever `Math.random` gives, to
 * name locks and seed hashes. They are no secrets, and Node takes milliseconds to load `crypto`.
 */
export function randomWords(threadId: number): () => number {
  let counter = Math.imul(threadId, GOLDEN_RATIO);
  return () => (Math.random() * 2 ** 32) ^ Math.imul(++counter, GOLDEN_RATIO);
}
