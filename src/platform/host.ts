import { watchExits } from './exits.js';
import { watchProc } from './proc.js';

/** What the locks need to know about the thread that runs them. */
export interface Host {
  /** Names this thread in lock words: 1 to 2^29 - 1, and enough for `isDead` by itself. */
  readonly id: number;
  /** Names this thread to people and to ownership checks: its `threadId` plus one. */
  readonly label: number;
  /** False where `Atomics.wait` is forbidden, as on a browser's main thread. */
  readonly canBlock: boolean;
  /** How long a waiter sleeps before it looks for dead threads. */
  readonly patrolMs: number;
  /** True only if the thread has ended for certain. Doubt reads as alive. */
  isDead(this: void, id: number): boolean;
}

const enum Patrol {
  /** Recovery can take two patrols, and must fit in 100 ms. Any shorter, and waiting costs 1% of a core. */
  Ms = 33,
}

/** From 1 to 2^29 - 1. */
export const randomId = (): number => crypto.getRandomValues(new Int32Array(1))[0] >>> 3 || 1;

function identify(): Pick<Host, 'id' | 'label' | 'isDead'> {
  const node = globalThis.process as NodeJS.Process | undefined;
  // Deno calls every Web Worker thread 0, and would ask permission before it read /proc.
  if (!node?.getBuiltinModule || 'Deno' in globalThis) {
    const id = randomId();
    return { id, label: id, isDead: () => false };
  }
  const threads = node.getBuiltinModule('node:worker_threads');
  const label = threads.threadId + 1;
  const proc = watchProc(node, label);
  // Only Node is known to emit 'exit' after a worker and all of its descendants have stopped.
  const exited = 'Bun' in globalThis ? undefined : watchExits(node, threads, label);
  return {
    id: proc?.id ?? label,
    label,
    isDead: (id) => !!(proc?.isDead(id) || exited?.(id)),
  };
}

function canBlock(): boolean {
  try {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 1, 0);
    return true;
  } catch {
    return false;
  }
}

// Kept on the global object, so that two copies of the library agree on who this thread is.
const realm = globalThis as Record<symbol, Host | undefined>;

export const host: Host = (realm[Symbol.for('worker-locks.host')] ??= {
  ...identify(),
  canBlock: canBlock(),
  patrolMs: Patrol.Ms,
});
