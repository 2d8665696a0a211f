import { blockingTimeout } from '../core/arguments.js';
import { refuseLayout } from '../core/attach.js';
import { lockError, NotOwnerError } from '../core/errors.js';
import type { NoPromise, SyncFunction, TimeoutOptions, QueueOptions } from '../core/options.js';
import { Shared } from '../core/shared.js';
import { LAYOUT_VERSION } from '../platform/version.js';
import { HoldGuard } from './guard.js';
import type { AsyncLock, Guard, Lock, QueuedLock } from './lock.js';
import { acquireAsync, type AsyncRaw, type RawLock } from './raw.js';
import { tryAcquire, withHold, withHoldAsync } from './raw.js';
import type { Robust } from './robust.js';

/** A registered symbol, so that one copy of the library can use the locks of another. */
const RAW: unique symbol = Symbol.for('worker-locks.raw');

/** @internal The inside of one of our locks, or nothing for any other value. */
export function rawOf(value: unknown): RawLock | undefined {
  const lock = value as Partial<BaseLock> | null | undefined;
  if (typeof lock?.tryLock !== 'function' || typeof lock.layout !== 'number') return undefined;
  if (lock.layout !== LAYOUT_VERSION) refuseLayout(String(lock.kind), lock.layout);
  return lock[RAW];
}

/** @internal This thread's hold. */
export function holdOn<Hold>(raw: RawLock<Hold>): Hold {
  const hold = raw.current();
  if (hold !== null) return hold;
  const { text, owner } = raw.status();
  const message = `This thread does not hold ${raw.region.title} (${text}). Lock it first.`;
  throw lockError(NotOwnerError, message, raw.region, owner);
}

/** The methods that all locks share. */
export abstract class BaseLock<Kind extends string = string> extends Shared<Kind> implements Lock {
  readonly #raw: RawLock;

  /** @internal */
  constructor(raw: RawLock) {
    super(raw.region);
    this.#raw = raw;
  }

  lock(options?: TimeoutOptions): Guard {
    return new HoldGuard(this.#raw, this.#raw.acquire(blockingTimeout(options)));
  }

  tryLock(): Guard | null {
    return tryAcquire(this.#raw);
  }

  unlock(): void {
    this.#raw.release(holdOn(this.#raw));
  }

  withLock<T, P = NoPromise>(fn: SyncFunction<T, P>, options?: TimeoutOptions): T {
    return withHold('withLock', this.#raw, fn as () => T, options);
  }

  get isLocked(): boolean {
    return this.#raw.isLocked();
  }

  /** @internal */
  get [RAW](): RawLock {
    return this.#raw;
  }

  /** @internal */
  protected describe(): string {
    return this.#raw.status().text;
  }
}

/** The methods that all awaitable locks share. */
export abstract class BaseAsyncLock<Kind extends string = string>
  extends BaseLock<Kind>
  implements AsyncLock
{
  readonly #raw: AsyncRaw<unknown>;

  /** @internal */
  constructor(raw: RawLock & AsyncRaw<unknown>) {
    super(raw);
    this.#raw = raw;
  }

  lockAsync(options?: QueueOptions): Promise<Guard> {
    return acquireAsync(this.#raw, options);
  }

  withLockAsync<T>(fn: () => T | PromiseLike<T>, options?: QueueOptions): Promise<T> {
    return withHoldAsync(this.#raw, fn, options);
  }
}

/** The methods that all locks with a ring of their own share. */
export abstract class BaseQueuedLock<Kind extends string = string>
  extends BaseAsyncLock<Kind>
  implements QueuedLock
{
  get pending(): number {
    return (this[RAW] as Robust).pending();
  }

  get waiters(): number {
    return (this[RAW] as Robust).ring.count();
  }
}

/** @internal A lock with no members of its own: a side of an `RwLock`, or a key. */
export class LockView extends BaseQueuedLock {}
