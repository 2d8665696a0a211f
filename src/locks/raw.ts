// Guards, scopes and argument checks, written once for every primitive that can be held.
import { asyncLimits, blockingTimeout, callSync } from '../core/arguments.js';
import { expectSyncFunction, expectType, isThenable, priorityOf } from '../core/arguments.js';
import type { Status } from '../core/errors.js';
import type { TimeoutOptions, QueueOptions } from '../core/options.js';
import type { Region } from '../core/region.js';
import { AsyncWait } from '../wait/async/async-wait.js';
import { tasksOn } from '../wait/async/hold-queue.js';
import type { Request } from '../wait/order/line.js';
import { HoldGuard } from './guard.js';
import type { Guard } from './lock.js';

/** What a primitive supplies. `Hold` stands for one acquisition. */
export interface Raw<Hold> {
  /** Takes it if that is immediate. Cheap: it does not look for dead threads. */
  poll(): Hold | null;
  /** Blocks until it has it, or throws. */
  acquire(timeout: number): Hold;
  /** Does nothing unless `hold` is still held. */
  release(hold: Hold): void;
  /** Clears away whatever dead threads have left. */
  patrol?(): void;
  /** Throws `OwnerDiedError` if that is all that waiting could bring. */
  refuseIfMarked?(): void;
}

/** A `Raw` whose holds belong to a thread. */
export interface RawLock<Hold = unknown> extends Raw<Hold> {
  readonly region: Region;
  /** The hold that a bare `unlock()` in this thread means. */
  current(): Hold | null;
  isLocked(): boolean;
  status(): Status;
}

/** A `Raw` that can be awaited. */
export interface AsyncRaw<Hold> extends Raw<Hold> {
  /** `poll`, unless the task must go behind others of its thread. */
  pollAsync(): Hold | null;
  /** Begins the wait. Each call of `advance` takes it as far as it can go, and null means "sleep". */
  waitAsync(wait: AsyncWait): Pick<AsyncWait, 'advance'>;
  /** The scope that has `hold` is about to await, and let other tasks run. */
  onAwait?(hold: Hold): void;
}

/** The fast path of a task, which goes behind the others of its thread. */
export const passAsync = (request: Request): boolean =>
  tasksOn(request.ring) === 0 && request.ring.tryPass(request);

export function tryAcquire<Hold>(raw: Raw<Hold>): Guard | null {
  let hold = raw.poll();
  if (hold === null && raw.patrol) {
    raw.patrol();
    hold = raw.poll();
  }
  if (hold !== null) return new HoldGuard(raw, hold);
  raw.refuseIfMarked?.();
  return null;
}

/** `what` is the public method's name, for errors. */
export function withHold<Hold, T>(
  what: string,
  raw: Raw<Hold>,
  fn: () => T,
  options: TimeoutOptions | undefined,
): T {
  expectSyncFunction(what, fn);
  const hold = raw.acquire(blockingTimeout(options));
  try {
    return callSync(what, fn);
  } finally {
    raw.release(hold);
  }
}

const NO_SCOPE = Symbol();

/**
 * Acquires, and then runs `scope` under the hold, or resolves with a guard if there is none.
 * It is one function because the scope must begin in the microtask that took the lock.
 */
async function holdAsync<Hold>(
  raw: AsyncRaw<Hold>,
  options: QueueOptions | undefined,
  scope: (() => unknown) | typeof NO_SCOPE,
): Promise<unknown> {
  if (typeof scope !== 'function' && scope !== NO_SCOPE) expectType('fn', scope, 'function');
  const limits = asyncLimits(options);
  const priority = priorityOf(options);
  let hold = raw.pollAsync();
  if (hold === null) {
    const wait = new AsyncWait(limits, priority);
    try {
      const waiting = raw.waitAsync(wait);
      while ((hold = waiting.advance() as Hold | null) === null) await wait.sleep();
    } finally {
      wait.dispose();
    }
  }
  if (scope === NO_SCOPE) return new HoldGuard(raw, hold);

  try {
    const result = scope();
    if (!isThenable(result)) return result;
    raw.onAwait?.(hold);
    return await result;
  } finally {
    raw.release(hold);
  }
}

export const acquireAsync = <Hold>(
  raw: AsyncRaw<Hold>,
  options: QueueOptions | undefined,
): Promise<Guard> => holdAsync(raw, options, NO_SCOPE) as Promise<Guard>;

export const withHoldAsync = <Hold, T>(
  raw: AsyncRaw<Hold>,
  fn: () => T | PromiseLike<T>,
  options: QueueOptions | undefined,
): Promise<T> => holdAsync(raw, options, fn) as Promise<T>;
