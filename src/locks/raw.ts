import { asyncTimeout, blockingTimeout, callSync } from '../core/arguments.js';
import { expectSyncFunction, expectType, isThenable } from '../core/arguments.js';
import { Line } from '../core/line.js';
import type { AbortSignalLike, TimeoutOptions, WaitOptions } from '../core/options.js';
import type { Ring } from '../core/ring.js';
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
}

export interface AsyncRaw<Hold> extends Raw<Hold> {
  readonly ring: Ring;
  /** True if it may go ahead of this thread's earlier async requests. */
  mayCutIn?(): boolean;
  waitAsync(timeout: number, signal: AbortSignalLike | undefined): Promise<Hold>;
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
  let hold = raw.poll();
  if (hold === null && raw.patrol) {
    raw.patrol();
    hold = raw.poll();
  }
  return hold === null ? null : new HoldGuard(raw, hold);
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

/** `poll`, unless that would overtake an async request of this thread. */
export function pollInOrder<Hold>(raw: AsyncRaw<Hold>): Hold | null {
  return Line.of(raw.ring) === undefined || raw.mayCutIn?.() ? raw.poll() : null;
}

export async function acquireAsync<Hold>(
  raw: AsyncRaw<Hold>,
  options: WaitOptions | undefined,
): Promise<Guard> {
  const timeout = asyncTimeout(options);
  return new HoldGuard(raw, pollInOrder(raw) ?? (await raw.waitAsync(timeout, options?.signal)));
}

export async function withHoldAsync<Hold, T>(
  raw: AsyncRaw<Hold>,
  fn: () => T | PromiseLike<T>,
  options: WaitOptions | undefined,
): Promise<T> {
  expectType('the callback', fn, 'function');
  const timeout = asyncTimeout(options);
  const hold = pollInOrder(raw) ?? (await raw.waitAsync(timeout, options?.signal));
  try {
    const result = fn();
    return isThenable(result) ? await result : result;
  } finally {
    raw.release(hold);
  }
}
