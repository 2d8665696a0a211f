import { isBun, node } from './node.js';
import { openProc, type Proc } from './proc.js';
import { randomWord } from './random.js';
import { joinRegister } from './register.js';
import { afterSnapshot } from './snapshot.js';

/** Who this thread is, and whether another is alive. */
export interface Identity {
  /** Names this thread in lock words: 1 to 2^30 - 1, and enough for `isDead` by itself. */
  readonly id: number;
  /** Names this thread to people and to ownership checks: its `threadId` plus one. */
  readonly label: number;
  /** True only if that very thread has ended for certain. Doubt reads as alive. */
  isDead(this: void, id: number): boolean;
  /** Memory that the threads of a process share without being sent it, where the host has any. */
  readonly waitGraph: Int32Array | undefined;
}

/**
 * An id's range says what kind it is, and so what evidence can show that its thread is dead.
 *
 *   range             kind       contents                             evidence
 *   1 to 2^24         numbered   the label                            the register
 *   2^24 to 2^29      anonymous  random bits                          none
 *   2^29 to 2^30      Linux      the label, and 15 bits of the OS id  the register, or /proc alone
 *
 * Node never gives a `threadId` out twice, and both of its kinds hold the whole label. So two of
 * its threads never share an id, even if Linux gave them one OS id.
 */
const enum Id {
  Anonymous = 1 << 24,
  Linux = 1 << 29,
  TaskBits = 15,
  TaskRange = 1 << TaskBits,
  LinuxLabels = Linux >> TaskBits,
}

/** The main thread's id is its label. */
const MAIN_LABEL = 1;
/** Linux allows no higher OS id. */
const MAX_TASKS = 2 ** 22;
/** "Alive" stands for this long, so that a loop on `tryLock` is not a loop on the kernel. */
const ALIVE_FOR_MS = 1;

export const labelOf = (id: number): number =>
  id >= Id.Linux ? (id - Id.Linux) >> Id.TaskBits : id;

function anonymous(): Identity {
  const id = Id.Anonymous + ((randomWord() >>> 0) % (Id.Linux - Id.Anonymous));
  return { id, label: id, isDead: () => false, waitGraph: undefined };
}

/** Whether every OS id that ends in the bits of a Linux id is out of use. */
function areAllGone(proc: Proc, id: number): boolean {
  for (let task = id % Id.TaskRange; task < MAX_TASKS; task += Id.TaskRange) {
    if (!proc.isGone(task)) return false;
  }
  return true;
}

export function identify(now: () => number): Identity {
  if (!afterSnapshot) return identifyRunning(now);
  // A snapshot always starts a main thread. All else is different in each process, and must wait.
  let running: Identity | undefined;
  afterSnapshot(() => (running = identifyRunning(now)));
  return {
    id: MAIN_LABEL,
    label: MAIN_LABEL,
    isDead: (id) => running?.isDead(id) ?? false,
    get waitGraph() {
      return running?.waitGraph;
    },
  };
}

function identifyRunning(now: () => number): Identity {
  if (!node || typeof SharedArrayBuffer !== 'function') return anonymous();
  const { threadId, isMainThread } = node.getBuiltinModule('node:worker_threads');
  const label = threadId + 1;
  if (label >= Id.Anonymous) return anonymous();

  const proc = openProc(node, isMainThread);
  const task = proc?.ownTask ?? 0;
  // Only Node is known to emit 'exit' after a worker and all of its descendants have stopped.
  const register = joinRegister(node, { label, task, recordsExits: !isBun });
  const isLinux = task > 0 && label < Id.LinuxLabels;
  const ownId = isLinux ? Id.Linux + label * Id.TaskRange + (task % Id.TaskRange) : label;

  function isGoneFromProc(id: number): boolean {
    if (!proc) return false;
    const itsTask = register.taskOf(labelOf(id));
    if (itsTask > 0) return proc.isGone(itsTask);
    return id >= Id.Linux && areAllGone(proc, id);
  }

  const alive = new Set<number>();
  let aliveUntil = 0;
  function isDead(id: number): boolean {
    const isAnonymous = id >= Id.Anonymous && id < Id.Linux;
    if (id === ownId || isAnonymous) return false;
    if (register.hasExited(labelOf(id))) return true;
    const time = now();
    if (time > aliveUntil || time < aliveUntil - ALIVE_FOR_MS) {
      alive.clear();
      aliveUntil = time + ALIVE_FOR_MS;
    }
    if (alive.has(id)) return false;
    if (isGoneFromProc(id)) return true;
    alive.add(id);
    return false;
  }
  return { id: ownId, label, isDead, waitGraph: register.waitGraph };
}
