import { asyncTimeout, blockingTimeout, callSync } from '../core/arguments.js';
import { expectSyncFunction, isThenable } from '../core/arguments.js';
import { lineOn, parkAsync } from '../core/line.js';
import type { TimeoutOptions, WaitOptions } from '../core/options.js';
import type { Waiter } from '../core/place.js';
import type { Ring } from '../core/ring.js';
import { inContext } from '../platform/context.js';
import type { Guard } from './lock.js';

/**
 * What a primitive supplies. Guards, scopes and argument checks are written once, over this.
 * `Hold` stands for one acquisition.
 */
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

export interface AsyncRaw<Hold> extends Raw<Hold> {
  readonly ring: Ring;
  /** True if it may go ahead of this thread's earlier async requests. */
  mayCutIn?(): boolean;
  /** Whether async requests keep their order among other threads', and not only their own. */
  readonly fair: boolean;
  waiter(): Waiter;
  /** Ends a wait: the hold if it was `won`, and otherwise a `TimeoutError`. */
  finish(won: boolean, timeout: number): Hold;
}

export class HoldGuard<Hold> implements Guard {
  // Not #private: those take more code, and the engine inlines only so much.
  constructor(
    private readonly raw: Raw<Hold>,
    private readonly hold: Hold,
  ) {}

  unlock(): void {
    this.raw.release(this.hold);
  }

  [Symbol.dispose](): void {
    this.unlock();
  }
}

export function tryAcquire<Hold>(raw: Raw<Hold>): Guard | null {
  const hold = raw.poll() ?? (raw.patrol?.(), raw.poll());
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

/**
 * Calls `use` in the same turn as the acquisition. Were it left to a later one, a blocking call
 * in between would find its own thread holding the lock, for a task that had not begun.
 */
export function whenHeld<Hold, T>(
  raw: AsyncRaw<Hold>,
  options: WaitOptions | undefined,
  use: (hold: Hold) => Promise<T>,
): Promise<T> {
  try {
    const timeout = asyncTimeout(options);
    const hold = !lineOn(raw.ring) || raw.mayCutIn?.() ? raw.poll() : null;
    if (hold !== null) return use(hold);
    return parkAsync<T>(raw.ring, {
      waiter: raw.waiter(),
      timeout,
      signal: options?.signal,
      ticket: raw.fair ? raw.ring.ticket() : undefined,
      finish: inContext((won) => use(raw.finish(won, timeout))),
    });
  } catch (error) {
    return Promise.reject(error);
  }
}

export const acquireAsync = <Hold>(
  raw: AsyncRaw<Hold>,
  options: WaitOptions | undefined,
): Promise<Guard> => whenHeld(raw, options, async (hold) => new HoldGuard(raw, hold));

export function withHoldAsync<Hold, T>(
  raw: AsyncRaw<Hold>,
  fn: () => T | PromiseLike<T>,
  options: WaitOptions | undefined,
): Promise<T> {
  if (typeof fn !== 'function')
    return Promise.reject(new TypeError('Expected fn to be of type function.'));
  return whenHeld(raw, options, async (hold): Promise<T> => {
    try {
      const result = fn();
      return isThenable(result) ? await result : result;
    } finally {
      raw.release(hold);
    }
  });
}
