// What the threads of a process know of one another.
import { builtin, isBun } from './node.js';
import { createTethers, isCut, type TetherTables, tie, watchTethers } from './tether.js';
import { LAYOUT_VERSION } from './version.js';
import { onWorkerExit } from './worker-exit.js';

const KEY = `worker-locks.${LAYOUT_VERSION}`;
/** A thread whose label is higher goes unrecorded. Pages are committed as they fill. */
const MAX_LABELS = 2 ** 21;
export const WAIT_GRAPH_WORDS: number = 2 ** 19;
const ENDED = -1;

/**
 * For each label: ENDED, or else the label of the thread's nearest ancestor that loaded this
 * library, since a worker also ends with its parent, unheard.
 */
let ancestors: Int32Array;
/** For each label: the thread's OS id, or 0. */
let tasks: Int32Array;

/** There are tethers only where the first thread had no /proc. */
type Tables = [ancestors: Int32Array, tasks: Int32Array, waitGraph: Int32Array, TetherTables?];

/** A growable buffer gets fresh pages from the system. Any other may be cleared byte by byte. */
const sharedWords = (length = MAX_LABELS): Int32Array =>
  new Int32Array(new SharedArrayBuffer(4 * length, { maxByteLength: 4 * length }), 0, length);

const createTables = (hasProc: boolean): Tables => [
  sharedWords(),
  sharedWords(),
  sharedWords(WAIT_GRAPH_WORDS),
  hasProc || isBun ? undefined : createTethers(sharedWords),
];

/**
 * Joins the register that this thread inherited as environment data, or starts one for its own
 * descendants. From then on it writes there when each of this thread's workers ends. Returns the
 * memory of the wait graph.
 */
export function joinRegister(self: number, task: number, hasProc: boolean): Int32Array {
  const threads = builtin('worker_threads');
  const inherited = threads.getEnvironmentData(KEY) as [parent: number, Tables] | undefined;
  const [parent, tables] = inherited ?? [0, createTables(hasProc)];
  threads.setEnvironmentData(KEY, [self, tables]);

  let waitGraph, tethers;
  [ancestors, tasks, waitGraph, tethers] = tables;
  ancestors[self] = parent;
  tasks[self] = task;
  // Only Node is known to report an exit after a worker and all of its descendants have stopped.
  if (!isBun) onWorkerExit((label) => (ancestors[label] = ENDED));
  if (tethers) {
    watchTethers(tethers);
    if (parent > 0) tie(self, hasExited);
  }
  return waitGraph;
}

export function hasExited(label: number): boolean {
  const ancestor = ancestors[label];
  if (ancestor === ENDED || isCut(label)) return true;
  // A parent is older than its workers, so it has a lower label.
  return ancestor > 0 && ancestor < label && hasExited(ancestor);
}

/** The thread's OS id, or 0 if it is not known. */
export const taskOf = (label: number): number => tasks[label] ?? 0;
