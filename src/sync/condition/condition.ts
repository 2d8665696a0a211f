import { asyncLimits, blockingTimeout } from '../../core/arguments.js';
import { attach, type Kind, place } from '../../core/attach.js';
import { Header } from '../../core/layout.js';
import type { NameOptions, NoPromise, SyncFunction } from '../../core/options.js';
import type { TimeoutOptions, WaitOptions } from '../../core/options.js';
import { regionFor } from '../../core/region.js';
import { Shared } from '../../core/shared.js';
import { holdOn, rawOf } from '../../locks/base.js';
import type { Mutex } from '../../locks/mutex.js';
import type { RawMutex } from '../../locks/raw-mutex.js';
import { AsyncWait } from '../../wait/async/async-wait.js';
import { park } from '../../wait/blocking/park.js';
import { suspendTasks } from '../../wait/blocking/suspension.js';
import { waitForNotify } from './async-waiters.js';
import { ConditionWaiter } from './condition-waiter.js';
import { WAIT_SET_BYTES, WaitSet } from './wait-set.js';
import { waitUntil, waitUntilAsync } from './wait-until.js';

const CONDITION: Kind<Condition, NameOptions> = {
  name: 'Condition',
  bytes: WAIT_SET_BYTES,
  construct: (options) => new Condition(options),
};

function rawMutexOf(mutex: Mutex): RawMutex {
  const raw = rawOf(mutex);
  if (raw?.region.kind === 'Mutex') return raw as RawMutex;
  if (raw) throw new TypeError(`Expected a Mutex, but got ${raw.region.title}.`);
  throw new TypeError('Expected a Mutex. If this is a clone of one, use Mutex.from first.');
}

/**
 * A condition variable. Waiters wake in the order that they came, and only when notified. However a
 * wait ends, the caller holds the mutex again and its guard is still good, unless the mutex's
 * owner has died: then the wait ends with `OwnerDiedError`, or repairs and goes on. A
 * `DeadlockError` in taking the mutex back also leaves the caller without it.
 */
export class Condition extends Shared<'Condition'> {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = WAIT_SET_BYTES;
  readonly #set: WaitSet;

  constructor(options?: NameOptions) {
    const region = regionFor(CONDITION, options);
    super(region);
    this.#set = new WaitSet(region);
  }

  /** Attaches to a condition that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): Condition {
    return attach(CONDITION, clone, options);
  }

  /** A condition inside `buffer`, at a multiple of 4. Zeroed bytes are one with no waiters. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: NameOptions): Condition {
    return place(CONDITION, buffer, byteOffset, options);
  }

  /** Releases `mutex` and sleeps, as one step, until notified. Returns false on timeout. */
  wait(mutex: Mutex, options?: TimeoutOptions): boolean {
    const raw = rawMutexOf(mutex);
    const timeout = blockingTimeout(options);
    const serial = holdOn(raw);
    // Join before the mutex goes: a notify in between would find nobody.
    const waiter = new ConditionWaiter(this.#set, this.#set.join(), raw);
    // This thread's tasks cannot take the mutex now, and the notifier must not queue behind them.
    const suspension = suspendTasks(raw.ring);
    raw.release(serial);
    let hasMutex = false;
    try {
      const isNotified = park(waiter.group, waiter, timeout);
      waiter.throwIfFailed();
      raw.acquire(Infinity);
      // The new hold takes the old one's serial, so that the caller's guard is good again.
      raw.words[Header.Serial] = serial;
      hasMutex = true;
      return isNotified;
    } finally {
      waiter.depart(hasMutex);
      suspension?.end();
    }
  }

  /**
   * `wait` without blocking. An abort that comes too late to refuse a notify is ignored. If the
   * caller's hold ends meanwhile, it rejects with `NotOwnerError` and does not take the mutex back.
   */
  waitAsync(mutex: Mutex, options?: WaitOptions): Promise<boolean> {
    let wait: AsyncWait | undefined;
    try {
      const raw = rawMutexOf(mutex);
      wait = new AsyncWait(asyncLimits(options));
      return waitForNotify(this.#set, raw, holdOn(raw), wait);
    } catch (error) {
      wait?.dispose();
      return Promise.reject(error);
    }
  }

  /**
   * Waits until `predicate` is true. It is asked with `mutex` held: at once, after each notify, and
   * when the timeout, which covers the whole wait, runs out. Returns its last answer.
   */
  waitUntil<T, P = NoPromise>(
    mutex: Mutex,
    predicate: SyncFunction<T, P>,
    options?: TimeoutOptions,
  ): boolean {
    const wait = (limits: TimeoutOptions): boolean => this.wait(mutex, limits);
    return waitUntil(rawMutexOf(mutex), wait, predicate, options);
  }

  /** `waitUntil` without blocking. Here too `predicate` must not be async. */
  waitUntilAsync<T, P = NoPromise>(
    mutex: Mutex,
    predicate: SyncFunction<T, P>,
    options?: WaitOptions,
  ): Promise<boolean> {
    try {
      const wait = (limits: WaitOptions): Promise<boolean> => this.waitAsync(mutex, limits);
      return waitUntilAsync(rawMutexOf(mutex), wait, predicate, options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Wakes the longest waiter, if there is one. The mutex need not be held. */
  notifyOne(): void {
    this.#set.notifyOne();
  }

  /** Wakes every current waiter. */
  notifyAll(): void {
    this.#set.notifyAll();
  }

  /** @internal For a state that a death can change. Waiters ask `isDue` at each of their patrols. */
  notifyAtPatrolIf(isDue: () => boolean): void {
    this.#set.isNotifyDue = isDue;
  }

  /** @internal */
  protected describe(): string {
    return `waiters: ${this.#set.waiters()}`;
  }
}
