/**
 * Calls back once a word has been notified, or after `ms`. Returns what cancels that, or nothing if
 * the word is not `expected` even now.
 */
export function awaitNotify(
  words: Int32Array,
  index: number,
  expected: number,
  callback: () => void,
  ms?: number,
): (() => void) | undefined {
  const result = Atomics.waitAsync(words, index, expected, ms);
  if (!result.async) return undefined;
  let isCancelled = false;
  void result.value.then(() => {
    if (!isCancelled) callback();
  });
  return () => {
    isCancelled = true;
    // A notify is the only way to end the engine's waiter, which would otherwise leak.
    Atomics.notify(words, index);
  };
}
