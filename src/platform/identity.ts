import { builtin, node } from './node.js';
import { findOwnTask, isTaskGone } from './proc.js';
import { randomWord } from './random.js';
import { hasExited, joinRegister, taskOf } from './register.js';

/**
 * Who this thread is, and whether another is alive. Read `id` and `label` where they are needed, and
 * never at import or when attaching: a `Supervisor` can name a thread only until they are first
 * read. V8 compiles them to constants all the same.
 */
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
 *   range          kind        contents                             evidence
 *   1 to 2^24      numbered    the label                            the register
 *   2^24 to 2^25   supervised  a number from a `Supervisor`         the worker's Web Lock
 *   2^25 to 2^29   anonymous   random bits                          none
 *   2^29 to 2^30   Linux       the label, and 15 bits of the OS id  the register, or /proc alone
 *
 * Node never gives a `threadId` out twice, and both of its kinds hold the whole label. So two of
 * its threads never share an id, even if Linux gave them one OS id.
 */
export const enum Id {
  Supervised = 1 << 24,
  Anonymous = 1 << 25,
  Linux = 1 << 29,
  TaskBits = 15,
  TaskRange = 1 << TaskBits,
  LinuxLabels = Linux >> TaskBits,
}

/** Linux allows no higher OS id. */
const MAX_TASKS = 2 ** 22;

export const labelOf = (id: number): number =>
  id >= Id.Linux ? (id - Id.Linux) >> Id.TaskBits : id;

/** Gives a thread its id and its label, for good. */
export function nameThread(thread: Identity, id: number): number {
  Object.defineProperties(thread, { id: { value: id }, label: { value: labelOf(id) } });
  return id;
}

/** False until an anonymous thread's id is first read. */
export const hasId = (thread: Identity): boolean => Object.hasOwn(thread, 'id');

/** What a thread inherits, and so has unless it is given better. It draws its id at first use. */
export const anonymous: Identity = {
  get id() {
    return nameThread(this, Id.Anonymous + ((randomWord() >>> 0) % (Id.Linux - Id.Anonymous)));
  },
  get label() {
    return this.id;
  },
  isDead: () => false,
  waitGraph: undefined,
};

/** Where threads have numbers, gives `thread` the evidence of deaths, and names it. Returns its id. */
export function identify(thread: Identity, now: () => number): number | undefined {
  if (!node || typeof SharedArrayBuffer !== 'function') return undefined;
  const { threadId, isMainThread } = builtin('worker_threads');
  const label = threadId + 1;
  if (label >= Id.Supervised) return undefined;

  const found = findOwnTask();
  const hasProc = found > 0;
  // The main thread outlives all others, so nobody needs to look for it.
  const ownTask = isMainThread ? 0 : found;
  const isLinux = ownTask > 0 && label < Id.LinuxLabels;
  const ownId = isLinux ? Id.Linux + label * Id.TaskRange + (ownTask % Id.TaskRange) : label;

  /** Whether no other thread of this process has that OS id. */
  const isFree = (task: number): boolean => task === ownTask || isTaskGone(task);

  function isGoneFromProc(id: number): boolean {
    const itsTask = taskOf(labelOf(id));
    if (itsTask > 0) return isFree(itsTask);
    if (id < Id.Linux) return false;
    // It is not in the register, so try every OS id that ends in the bits that its id holds.
    for (let task = id % Id.TaskRange; task < MAX_TASKS; task += Id.TaskRange) {
      if (!isFree(task)) return false;
    }
    return true;
  }

  // "Alive" stands for a millisecond, so that a loop on `tryLock` is not a loop on the kernel.
  const alive = new Set<number>();
  let aliveAt = 0;
  function isDead(id: number): boolean {
    const hasNoNumber = id >= Id.Supervised && id < Id.Linux;
    if (id === ownId || hasNoNumber) return false;
    if (hasExited(labelOf(id))) return true;
    const time = Math.floor(now());
    if (time !== aliveAt) alive.clear();
    aliveAt = time;
    if (!hasProc || alive.has(id)) return false;
    if (isGoneFromProc(id)) return true;
    alive.add(id);
    return false;
  }

  Object.assign(thread, { isDead, waitGraph: joinRegister(label, ownTask, hasProc) });
  return nameThread(thread, ownId);
}
