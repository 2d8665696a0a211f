// A small scenario to time the checker on: two threads, of seven atomic additions each.
import type { Scenario } from 'worker-locks/check';

function count(words: Int32Array): void {
  for (let i = 0; i < 7; i++) Atomics.add(words, 0, 1);
}

export default {
  setup: () => new Int32Array(new SharedArrayBuffer(4)),
  threads: [count, count],
} satisfies Scenario<Int32Array>;
