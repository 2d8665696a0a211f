import { anonymous, identify, type Identity } from './identity.js';
import { builtin, node } from './node.js';
import { randomWord, randomWords } from './random.js';
import { afterSnapshot } from './snapshot.js';
import { realTimers, type Timers } from './timers.js';
import { HOST_KEY } from './version.js';

/** What changes as a thread uses locks. The scheduler resets both fields for each schedule. */
export interface ThreadState {
  /** Counts this thread's acquisitions. */
  serial: number;
  /** What higher layers keep for the thread. Each adds its own optional member to `Locals`. */
  locals: Locals;
}

export interface Locals {}

/** All that the locks know of the thread that runs them, and all that they keep for it. */
export interface Host extends Identity, Timers, ThreadState {
  /** False where `Atomics.wait` is forbidden, as on a browser's main thread. */
  readonly canBlock: boolean;
  /** How long a waiter sleeps before it looks for dead threads. */
  readonly patrolMs: number;
  /** 32 bits that no other call is likely to give. */
  random(this: void): number;
}

/** Recovery can take two patrols, and must fit in 100 ms. Any shorter, and waiting costs 1% of a core. */
const PATROL_MS = 33;

function canBlock(): boolean {
  try {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 1, 0);
    return true;
  } catch {
    return false;
  }
}

function createHost(): Host {
  const created = {
    __proto__: anonymous,
    serial: 0,
    locals: {},
    ...realTimers(),
    canBlock: !!afterSnapshot || canBlock(),
    patrolMs: PATROL_MS,
  } as unknown as Host;
  created.random = randomWords(identify(created, created.now) ?? randomWord());
  // A snapshot has no shared memory, so the thread is identified in each process that starts from it.
  afterSnapshot?.(() => identify(created, created.now));
  return created;
}

/**
 * Where every copy of the library on a thread finds the same host. A built-in module is one object
 * for the whole thread, where the global object is one for each realm, such as a Jest test file.
 */
const threadHome = (): object => (node ? builtin('worker_threads') : globalThis);

function findHost(): Host {
  // If a snapshot holds `worker_threads`, Node 20 can start no worker from it.
  const home = afterSnapshot ? globalThis : threadHome();
  const found = Reflect.get(home, HOST_KEY) as Host | undefined;
  if (found) return found;
  const value = createHost();
  // A frozen global object refuses it. Each copy there then passes for a thread of its own.
  Reflect.defineProperty(home, HOST_KEY, { value });
  afterSnapshot?.(() => Reflect.defineProperty(threadHome(), HOST_KEY, { value }));
  return value;
}

export const host: Host = findHost();
