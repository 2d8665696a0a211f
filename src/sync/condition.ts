import { asyncTimeout, blockingTimeout } from '../core/arguments.js';
import { Word } from '../core/layout.js';
import { keyOf } from '../core/line.js';
import type { NameOptions, TimeoutOptions, WaitOptions } from '../core/options.js';
import { parkAt } from '../core/park.js';
import { attach, placeAt, regionFor, Shared } from '../core/shared.js';
import { holdOn } from '../locks/base.js';
import { Mutex, rawOf } from '../locks/mutex.js';
import type { RawMutex } from '../locks/raw-mutex.js';
import { whenHeld } from '../locks/raw.js';
import type { Group } from './group.js';
import { Sleeper } from './sleeper.js';
import { WAIT_SET_BYTES, WaitSet } from './wait-set.js';

/** This thread's latest group of async waiters on each condition, by `keyOf`. */
const latest = new Map<number, Group>();

function unwrap(mutex: Mutex): RawMutex {
  if (mutex instanceof Mutex) return rawOf(mutex);
  throw new TypeError('Expected a Mutex. If this is a clone of one, use Mutex.from first.');
}

/**
 * A condition variable. Waiters wake in the order that they came, and only when notified. However a
 * wait ends, the caller holds the mutex again and its guard is still good, unless the mutex's
 * owner has died: then the wait ends with `OwnerDiedError`, or repairs and goes on.
 */
export class Condition extends Shared {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = WAIT_SET_BYTES;
  readonly #set: WaitSet;

  constructor(options?: NameOptions) {
    const region = regionFor('Condition', Condition.BYTES, options);
    super(region);
    this.#set = new WaitSet(region);
  }

  /** Attaches to a condition that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): Condition {
    return attach('Condition', Condition.BYTES, clone, options, (merged) => new Condition(merged));
  }

  /** A condition inside `buffer`, at a multiple of 4. Zeroed bytes are one with no waiters. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: NameOptions): Condition {
    return placeAt(Condition.BYTES, buffer, byteOffset, () => new Condition(options));
  }

  /** Releases `mutex` and sleeps, as one step, until notified. Returns false on timeout. */
  wait(mutex: Mutex, options?: TimeoutOptions): boolean {
    const raw = unwrap(mutex);
    const timeout = blockingTimeout(options);
    const serial = holdOn(raw);
    // Join before the mutex goes: a notify in between would find nobody.
    const sleeper = new Sleeper(this.#set, this.#set.join(), raw);
    raw.release(serial);
    try {
      const notified = parkAt(sleeper.group, sleeper, timeout);
      sleeper.throwIfFailed();
      raw.acquire(Infinity);
      // Restoring the serial is what keeps the caller's guard good.
      raw.words[Word.Serial] = serial;
      return notified;
    } finally {
      sleeper.depart(raw.current() === serial);
    }
  }

  /** `wait` without blocking. An abort that comes too late to refuse a notify is ignored. */
  async waitAsync(mutex: Mutex, options?: WaitOptions): Promise<boolean> {
    const raw = unwrap(mutex);
    const timeout = asyncTimeout(options);
    const serial = holdOn(raw);
    const key = keyOf(this.#set.ring);
    const open = latest.get(key);
    const group = open && this.#set.extend(open) ? open : this.#set.join();
    latest.set(key, group);
    const waiter = new Sleeper(this.#set, group, raw);
    const { ticket } = group;
    const wait = group.line.add({
      waiter,
      timeout,
      signal: options?.signal,
      ticket,
      finish: Boolean,
    });
    raw.release(serial);
    try {
      return await wait.finally(() => {
        waiter.throwIfFailed();
        return whenHeld(raw, undefined, async () => (raw.words[Word.Serial] = serial));
      });
    } finally {
      waiter.depart(raw.current() === serial);
      if (group.members === 0 && latest.get(key) === group) latest.delete(key);
    }
  }

  /** Wakes the longest waiter, if there is one. The mutex need not be held. */
  notifyOne(): void {
    this.#set.notify(1);
  }

  /** Wakes every current waiter. */
  notifyAll(): void {
    this.#set.notify(Infinity);
  }

  /** @internal */
  protected describe(): string {
    return `waiters: ${this.#set.waiters()}`;
  }
}
