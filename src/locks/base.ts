import { blockingTimeout } from '../core/arguments.js';
import { NotOwnerError } from '../core/errors.js';
import type { NoPromise, SyncFunction, TimeoutOptions, WaitOptions } from '../core/options.js';
import { type Region, Shared } from '../core/shared.js';
import type { AsyncLock, Guard, Lock } from './lock.js';
import { acquireAsync, type AsyncRaw, HoldGuard, type Raw } from './raw.js';
import { tryAcquire, withHold, withHoldAsync } from './raw.js';

/** @internal A `Raw` whose holds belong to a thread. */
export interface RawLock<Hold = unknown> extends Raw<Hold> {
  readonly region: Region;
  /** This thread's latest hold. */
  current(): Hold | null;
  isLocked(): boolean;
  /** Who holds it and how many wait, for messages. */
  status(): string;
}

/** @internal This thread's hold. */
export function holdOn<Hold>(raw: RawLock<Hold>): Hold {
  const hold = raw.current();
  if (hold !== null) return hold;
  throw new NotOwnerError(
    `This thread does not hold ${raw.region.title} (${raw.status()}). Lock it first.`,
  );
}

/** The methods that all locks share. */
export abstract class BaseLock extends Shared implements Lock {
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
  protected describe(): string {
    return this.#raw.status();
  }
}

/** The methods that all awaitable locks share. */
export abstract class BaseAsyncLock extends BaseLock implements AsyncLock {
  readonly #raw: AsyncRaw<unknown>;

  /** @internal */
  constructor(raw: RawLock & AsyncRaw<unknown>) {
    super(raw);
    this.#raw = raw;
  }

  lockAsync(options?: WaitOptions): Promise<Guard> {
    return acquireAsync(this.#raw, options);
  }

  withLockAsync<T>(fn: () => T | PromiseLike<T>, options?: WaitOptions): Promise<T> {
    return withHoldAsync(this.#raw, fn, options);
  }
}
