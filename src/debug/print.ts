import { writeSync } from 'node:fs';

const STDERR = 2;
const FULL_PIPE_MS = 5;

/** Writes at once. A worker's `process.stderr` goes through its parent, which may be blocked. */
export function print(report: string): void {
  let rest = Buffer.from(`[worker-locks/debug] ${report}\n\n`);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(STDERR, rest));
    } catch (error) {
      // Any other error means that nobody is reading.
      if ((error as { code?: unknown }).code !== 'EAGAIN') return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_MS);
    }
  }
}
