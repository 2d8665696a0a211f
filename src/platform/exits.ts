import type * as WorkerThreads from 'node:worker_threads';

const KEY = 'worker-locks';
/** The end of a thread whose label is higher goes unrecorded. Pages are committed as they fill. */
const MAX_LABELS = 2 ** 21;
const ENDED = -1;

/**
 * Death as Node shows it on any system: a parent hears 'exit' from its workers, and writes that in
 * a register which every descendant inherits as environment data. The register has a word for each
 * label: ENDED, or else the label of the thread's nearest ancestor that loaded this library, since
 * a worker also ends with its parent, unheard.
 *
 * Starts to record the exits of this thread's workers, and returns a test for any thread's exit.
 */
export function watchExits(
  node: NodeJS.Process,
  threads: typeof WorkerThreads,
  self: number,
): (label: number) => boolean {
  const [register, ancestor] = (threads.getEnvironmentData(KEY) as [Int32Array, number]) ?? [
    new Int32Array(new SharedArrayBuffer(4 * MAX_LABELS)),
    0,
  ];
  threads.setEnvironmentData(KEY, [register, self]);
  register[self] = ancestor;
  // Take `threadId` now: it is -1 by the time of 'exit'.
  node.on('worker', (worker) => {
    const label = worker.threadId + 1;
    worker.prependListener('exit', () => (register[label] = ENDED));
  });
  const hasEnded = (label: number): boolean =>
    register[label] === ENDED || (register[label] > 0 && hasEnded(register[label]));
  return hasEnded;
}
