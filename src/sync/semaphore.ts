import { blockingTimeout, expectInteger, expectOptional } from '../core/arguments.js';
import { timedOut } from '../core/errors.js';
import { Size, Word } from '../core/layout.js';
import type { NameOptions, NoPromise, SyncFunction } from '../core/options.js';
import type { TimeoutOptions, WaitOptions } from '../core/options.js';
import type { Waiter } from '../core/place.js';
import { attach, type Region, regionFor, Shared } from '../core/shared.js';
import { type Claim, Turnstile } from '../core/turnstile.js';
import type { Guard } from '../locks/lock.js';
import { acquireAsync, type AsyncRaw, HoldGuard } from '../locks/raw.js';
import { tryAcquire, withHold, withHoldAsync } from '../locks/raw.js';

/** How many permits to take. */
export interface CountOptions {
  /** Default: 1. */
  count?: number | undefined;
}

const MAX_PERMITS = 2 ** 31 - 1;

/** State: the number of permits available. */
class Pool {
  readonly ring: Turnstile;

  constructor(readonly region: Region) {
    this.ring = new Turnstile(region.words);
  }

  /** Adds to the permits, unless that would take them out of range. */
  adjust(by: number): boolean {
    const { words } = this.region;
    // A plain read is a good enough first guess, but only an atomic one may be a reason to fail.
    for (let permits = words[Word.State], isGuess = true; ; isGuess = false) {
      if (permits + by >= 0 && permits + by <= MAX_PERMITS) {
        const was = Atomics.compareExchange(words, Word.State, permits, permits + by);
        if (was === permits) return true;
        permits = was;
      } else if (isGuess) permits = this.available();
      else return false;
    }
  }

  release(count: number): void {
    if (!this.adjust(count)) {
      throw new RangeError(
        `Releasing ${count} would take ${this.region.title} past ${MAX_PERMITS} permits.`,
      );
    }
    this.ring.signal();
  }

  available(): number {
    return Atomics.load(this.region.words, Word.State);
  }

  status(): string {
    return `available: ${this.available()}, waiters: ${this.ring.count()}`;
  }
}

/** One request for permits. It is its own hold. */
class Permits implements AsyncRaw<true>, Claim {
  readonly ring: Turnstile;
  readonly fair = true;
  private readonly count: number;
  private isHeld = false;

  constructor(
    private readonly pool: Pool,
    options: CountOptions | undefined,
  ) {
    expectOptional('options', options, 'object');
    const count = options?.count;
    this.count = count === undefined ? 1 : expectInteger('count', count, 1, MAX_PERMITS);
    this.ring = pool.ring;
  }

  grab(): boolean {
    return (this.isHeld = this.pool.adjust(-this.count));
  }

  poll(): true | null {
    return this.ring.pass(this) || null;
  }

  acquire(timeout: number): true {
    return this.finish(this.ring.wait(this, timeout), timeout);
  }

  waiter(): Waiter {
    return this.ring.waiter(this);
  }

  finish(won: boolean, timeout: number): true {
    if (won) return true;
    throw timedOut(`${this.count} of ${this.pool.region.title}`, timeout, this.pool.status());
  }

  release(): void {
    if (!this.isHeld) return;
    this.pool.release(this.count);
    this.isHeld = false;
  }

  patrol(): void {
    this.ring.patrol(false);
  }
}

/**
 * A count of permits. Waiters are served in order, so a large request is not starved by small ones.
 * Permits have no owner: any thread may release, and those of a dead thread are not returned.
 */
export class Semaphore extends Shared {
  readonly #pool: Pool;

  constructor(permits: number, options?: NameOptions) {
    expectInteger('permits', permits, 0, MAX_PERMITS);
    const region = regionFor('Semaphore', Size.RingBytes, options);
    super(region);
    this.#pool = new Pool(region);
    if (permits > 0) region.words[Word.State] = permits;
  }

  /** Attaches to a semaphore that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): Semaphore {
    return attach('Semaphore', Size.RingBytes, clone, options, (all) => new Semaphore(0, all));
  }

  /** Blocks until it has the permits. The guard gives them back, once. */
  acquire(options?: CountOptions & TimeoutOptions): Guard {
    const permits = new Permits(this.#pool, options);
    return new HoldGuard(permits, permits.acquire(blockingTimeout(options)));
  }

  /** Takes the permits if they are available and nobody is waiting. */
  tryAcquire(options?: CountOptions): Guard | null {
    return tryAcquire(new Permits(this.#pool, options));
  }

  /** Waits for the permits without blocking. */
  async acquireAsync(options?: CountOptions & WaitOptions): Promise<Guard> {
    return acquireAsync(new Permits(this.#pool, options), options);
  }

  /** Adds permits, whether or not this thread took any. It does not use up a guard. */
  release(count = 1): void {
    this.#pool.release(expectInteger('count', count, 1, MAX_PERMITS));
  }

  /** Runs `fn`, which must not be async, with the permits. */
  withPermit<T, P = NoPromise>(fn: SyncFunction<T, P>, options?: CountOptions & TimeoutOptions): T {
    return withHold('withPermit', new Permits(this.#pool, options), fn as () => T, options);
  }

  /** Runs `fn` with the permits, and gives them back when the result has settled. */
  async withPermitAsync<T>(
    fn: () => T | PromiseLike<T>,
    options?: CountOptions & WaitOptions,
  ): Promise<T> {
    return withHoldAsync(new Permits(this.#pool, options), fn, options);
  }

  /** The number of permits that were available a moment ago. */
  get available(): number {
    return this.#pool.available();
  }

  /** @internal */
  protected describe(): string {
    return this.#pool.status();
  }
}
