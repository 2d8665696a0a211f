import { awaitNotify } from './await-notify.js';
import { host } from './host.js';

/** Without `Atomics.waitAsync`, the pause between looks at the word doubles over this range. */
const FIRST_LOOK_MS = 1;
const LONGEST_LOOK_MS = 16;

/**
 * Calls back, perhaps spuriously, once another thread has changed a word and notified it. Returns
 * what cancels that, or nothing if the word is not `expected` even now.
 */
export function watchWord(
  words: Int32Array,
  index: number,
  expected: number,
  callback: () => void,
): (() => void) | undefined {
  if (typeof Atomics.waitAsync === 'function') return awaitNotify(words, index, expected, callback);
  if (Atomics.load(words, index) !== expected) return undefined;
  let stopTimer: () => void;
  function lookAfter(ms: number): void {
    stopTimer = host.setTimer(ms, () => {
      if (Atomics.load(words, index) !== expected) callback();
      else lookAfter(Math.min(2 * ms, LONGEST_LOOK_MS));
    });
  }
  lookAfter(FIRST_LOOK_MS);
  return () => stopTimer();
}
