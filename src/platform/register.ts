import type { Worker } from 'node:worker_threads';
import { LAYOUT_VERSION } from './version.js';

const KEY = `worker-locks.${LAYOUT_VERSION}`;
/** A thread whose label is higher goes unrecorded. Pages are committed as they fill. */
const MAX_LABELS = 2 ** 21;
const WAIT_GRAPH_BYTES = 2 ** 21;
const ENDED = -1;

interface Inheritance {
  /**
   * For each label: ENDED, or else the label of the thread's nearest ancestor that loaded this
   * library, since a worker also ends with its parent, unheard.
   */
  readonly ancestors: Int32Array;
  /** For each label: the thread's OS id, or 0. */
  readonly tasks: Int32Array;
  readonly waitGraph: Int32Array;
  readonly parent: number;
}

/** What the threads of a process know of one another. */
export interface Register {
  readonly waitGraph: Int32Array;
  hasExited(label: number): boolean;
  /** The thread's OS id, or 0 if it is not known. */
  taskOf(label: number): number;
}

/** A growable buffer gets fresh pages from the system. Any other may be cleared byte by byte. */
const sharedWords = (bytes: number): Int32Array =>
  new Int32Array(new SharedArrayBuffer(bytes, { maxByteLength: bytes }), 0, bytes / 4);

/**
 * Joins the register that this thread inherited as environment data, or starts one for its own
 * descendants. With `recordsExits`, it writes there when each of this thread's workers ends.
 */
export function joinRegister(
  node: NodeJS.Process,
  self: { label: number; task: number; recordsExits: boolean },
): Register {
  const threads = node.getBuiltinModule('node:worker_threads');
  const inherited = (threads.getEnvironmentData(KEY) as Inheritance | undefined) ?? {
    ancestors: sharedWords(4 * MAX_LABELS),
    tasks: sharedWords(4 * MAX_LABELS),
    waitGraph: sharedWords(WAIT_GRAPH_BYTES),
    parent: 0,
  };
  threads.setEnvironmentData(KEY, { ...inherited, parent: self.label });
  const { ancestors, tasks, waitGraph } = inherited;
  ancestors[self.label] = inherited.parent;
  tasks[self.label] = self.task;
  if (self.recordsExits) onWorkerExit(node, (label) => (ancestors[label] = ENDED));

  function hasExited(label: number): boolean {
    const ancestor = ancestors[label];
    // A parent is older than its workers, so it has a lower label.
    return ancestor === ENDED || (ancestor > 0 && ancestor < label && hasExited(ancestor));
  }
  return { waitGraph, hasExited, taskOf: (label) => tasks[label] ?? 0 };
}

/** It uses no listener, as user code may remove those, and Jest's `process` emits nothing. */
function onWorkerExit(node: NodeJS.Process, record: (label: number) => void): void {
  node.getBuiltinModule('node:diagnostics_channel').subscribe('worker_threads', (message) => {
    const { worker } = message as { worker: Worker };
    // Take `threadId` now: it is -1 by the time of 'exit'.
    const label = worker.threadId + 1;
    function emit(this: Worker, event: string, ...rest: unknown[]): boolean {
      if (event === 'exit' && this.threadId === -1) record(label);
      return (Object.getPrototypeOf(this) as Worker).emit.call(this, event, ...rest);
    }
    Object.defineProperty(worker, 'emit', { value: emit, writable: true, configurable: true });
  });
}
