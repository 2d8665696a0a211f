import { host } from './host.js';

/** Without `Atomics.waitAsync`, the pause between looks at the word doubles over this range. */
const FIRST_LOOK_MS = 1;
const LONGEST_LOOK_MS = 16;

/** A pending `watchWord`. */
export interface WordWatch {
  readonly index: number;
  cancel(): void;
}

/**
 * Calls back, perhaps spuriously, once another thread has changed a word and notified it. Returns
 * null if it is not `expected` even now.
 */
export function watchWord(
  words: Int32Array,
  index: number,
  expected: number,
  callback: () => void,
): WordWatch | null {
  if (typeof Atomics.waitAsync !== 'function') return pollWord(words, index, expected, callback);
  const result = Atomics.waitAsync(words, index, expected);
  if (!result.async) return null;
  let isCancelled = false;
  void result.value.then(() => {
    if (!isCancelled) callback();
  });
  return {
    index,
    cancel() {
      isCancelled = true;
      // A notify is the only way to end the engine's waiter, which would otherwise leak.
      Atomics.notify(words, index);
    },
  };
}

function pollWord(
  words: Int32Array,
  index: number,
  expected: number,
  callback: () => void,
): WordWatch | null {
  if (Atomics.load(words, index) !== expected) return null;
  let stopTimer: () => void;
  function lookAfter(ms: number): void {
    stopTimer = host.setTimer(ms, () => {
      if (Atomics.load(words, index) !== expected) callback();
      else lookAfter(Math.min(2 * ms, LONGEST_LOOK_MS));
    });
  }
  lookAfter(FIRST_LOOK_MS);
  return { index, cancel: () => stopTimer() };
}
