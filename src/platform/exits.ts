import type * as WorkerThreads from 'node:worker_threads';

/**
 * Death as Node shows it on any system: a parent hears 'exit' from its workers, and writes that in
 * a register which every descendant inherits as environment data. The register has a fixed size.
 */
interface Register {
  /** One bit for each label, set once that thread has ended. Pages are committed as they fill. */
  readonly ended: Int32Array;
  /** `child << 32 | parent` for each live worker of a worker: it ends with its parent, unheard. */
  readonly family: BigInt64Array;
  /** The nearest ancestor that loaded this library. */
  readonly parent: number;
}

const KEY = 'worker-locks.exits.1';
const MAX_LABELS = 2 ** 23;
const MAX_NESTED_WORKERS = 1024;
const MAIN_LABEL = 1;

/** Starts to record the exits of this thread's workers. Returns a test for any thread's exit. */
export function watchExits(
  node: NodeJS.Process,
  threads: typeof WorkerThreads,
): (label: number) => boolean {
  const self = threads.threadId + 1;
  const { ended, family, parent } = (threads.getEnvironmentData(KEY) as Register | undefined) ?? {
    ended: new Int32Array(new SharedArrayBuffer(MAX_LABELS / 8)),
    family: new BigInt64Array(new SharedArrayBuffer(MAX_NESTED_WORKERS * 8)),
    parent: MAIN_LABEL,
  };
  threads.setEnvironmentData(KEY, { ended, family, parent: self });

  if (parent !== MAIN_LABEL) {
    const link = (BigInt(self) << 32n) | BigInt(parent);
    family.some((_, i) => Atomics.compareExchange(family, i, 0n, link) === 0n);
  }

  // A link goes last: if this thread is itself ended midway, its own parent finishes the job.
  function bury(label: number): void {
    if (label < MAX_LABELS) Atomics.or(ended, label >> 5, 1 << label);
    let ownLink = -1;
    for (let i = 0; i < MAX_NESTED_WORKERS; i++) {
      const link = Atomics.load(family, i);
      if (link === 0n) continue;
      if (Number(link >> 32n) === label) ownLink = i;
      else if (Number(BigInt.asUintN(32, link)) === label) bury(Number(link >> 32n));
    }
    if (ownLink >= 0) Atomics.store(family, ownLink, 0n);
  }

  node.on('worker', (worker) => {
    // Read it now: `threadId` is -1 by the time of 'exit'.
    const label = worker.threadId + 1;
    worker.prependOnceListener('exit', () => bury(label));
  });

  return (label) => label < MAX_LABELS && (Atomics.load(ended, label >> 5) & (1 << label)) !== 0;
}
