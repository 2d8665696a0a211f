import { blockingTimeout, expectInteger, expectOptional } from '../../core/arguments.js';
import { attach, expectUnchanged, type Kind } from '../../core/attach.js';
import { Header, Size } from '../../core/layout.js';
import type { NameOptions, NoPromise, SyncFunction } from '../../core/options.js';
import type { QueueOptions, TimeoutOptions } from '../../core/options.js';
import { regionFor } from '../../core/region.js';
import { Shared } from '../../core/shared.js';
import { HoldGuard } from '../../locks/guard.js';
import type { Guard } from '../../locks/lock.js';
import { acquireAsync, tryAcquire, withHold, withHoldAsync } from '../../locks/raw.js';
import { tasksOn } from '../../wait/async/hold-queue.js';
import { Permits } from './permits.js';
import { MAX_PERMITS, Pool } from './pool.js';
import { RECLAIMING_POOL_BYTES, ReclaimingPool } from './reclaiming-pool.js';

/** Options of `new Semaphore`. */
export interface SemaphoreOptions extends NameOptions {
  /** A thread that dies inside `withPermit` or `withPermitAsync` returns its permits. */
  reclaim?: boolean | undefined;
}

/** How many permits to take. */
export interface CountOptions {
  /** Default: 1. */
  count?: number | undefined;
}

const SEMAPHORE: Kind<Semaphore, SemaphoreOptions> = {
  name: 'Semaphore',
  construct: (options) => new Semaphore(0, options),
};

/**
 * A count of permits. Waiters are served in order, so a large request is not starved by small ones.
 * Any thread may release. The permits of a dead thread stay taken, but see the `reclaim` option.
 */
export class Semaphore extends Shared<'Semaphore'> {
  /** The `reclaim` option. */
  readonly reclaim: boolean;
  readonly #pool: Pool;

  constructor(permits: number, options?: SemaphoreOptions) {
    expectInteger('permits', permits, 0, MAX_PERMITS);
    expectOptional('reclaim', options?.reclaim, 'boolean');
    const bytes = options?.reclaim ? RECLAIMING_POOL_BYTES : Size.RingBytes;
    const region = regionFor({ ...SEMAPHORE, bytes }, options);
    super(region);
    this.reclaim = region.words.byteLength === RECLAIMING_POOL_BYTES;
    expectUnchanged(region, 'reclaim', options?.reclaim, this.reclaim);
    this.#pool = this.reclaim ? new ReclaimingPool(region) : new Pool(region);
    if (permits > 0) region.words[Header.State] = permits;
  }

  /** Attaches to a semaphore that came through a structured clone, with its `name` and `reclaim`. */
  static from(clone: unknown, options?: NameOptions): Semaphore {
    return attach(SEMAPHORE, clone, options);
  }

  #request(options: CountOptions | undefined, isScoped: boolean): Permits {
    expectOptional('options', options, 'object');
    const { count = 1 } = options ?? {};
    return new Permits(this.#pool, expectInteger('count', count, 1, MAX_PERMITS), isScoped);
  }

  /** Blocks until it has the permits. The guard gives them back, once. */
  acquire(options?: CountOptions & TimeoutOptions): Guard {
    const permits = this.#request(options, false);
    return new HoldGuard(permits, permits.acquire(blockingTimeout(options)));
  }

  /** Takes the permits if they are available and nobody is waiting. */
  tryAcquire(options?: CountOptions): Guard | null {
    return tryAcquire(this.#request(options, false));
  }

  /** Waits for the permits without blocking. */
  acquireAsync(options?: CountOptions & QueueOptions): Promise<Guard> {
    try {
      return acquireAsync(this.#request(options, false), options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Adds permits, whether or not this thread took any. It does not use up a guard. */
  release(count = 1): void {
    this.#pool.give(expectInteger('count', count, 1, MAX_PERMITS), false);
  }

  /**
   * Lowers the limit at once. Holds that are running go on, so `available` may fall below 0, and
   * nobody is admitted until enough have come back.
   */
  reduce(count = 1): void {
    this.#pool.reduce(expectInteger('count', count, 1, MAX_PERMITS));
  }

  /** Runs `fn`, which must not be async, with the permits. */
  withPermit<T, P = NoPromise>(fn: SyncFunction<T, P>, options?: CountOptions & TimeoutOptions): T {
    return withHold('withPermit', this.#request(options, true), fn as () => T, options);
  }

  /** Runs `fn` with the permits, and gives them back when the result has settled. */
  withPermitAsync<T>(
    fn: () => T | PromiseLike<T>,
    options?: CountOptions & QueueOptions,
  ): Promise<T> {
    try {
      return withHoldAsync(this.#request(options, true), fn, options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** The number of permits that were available a moment ago. */
  get available(): number {
    this.#pool.reclaim();
    return this.#pool.available();
  }

  /** How many of this thread's tasks are waiting. A task counts until its function begins. */
  get pending(): number {
    return tasksOn(this.#pool.ring);
  }

  /** How many threads are waiting. A thread counts once, however many tasks it has there. */
  get waiters(): number {
    return this.#pool.ring.count();
  }

  /** @internal */
  protected describe(): string {
    return this.#pool.status().text;
  }
}
