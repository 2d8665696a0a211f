import { Header, NONE, Size } from '../core/layout.js';
import type { NameOptions } from '../core/options.js';
import { attach, type Kind, place } from '../core/attach.js';
import { regionFor } from '../core/region.js';
import { testAndSet } from '../core/test-and-set.js';
import { host } from '../platform/host.js';
import { park } from '../wait/blocking/park.js';
import { Line, Order } from '../wait/order/line.js';
import { Place } from '../wait/order/place.js';
import { BaseLock } from './base.js';
import { Exclusive } from './exclusive.js';

const GUARD = Header.Own;
const FREE = 0;
/** A guard that is busy for this many tries has a holder that was preempted. */
const GUARD_TRIES = 40;
/** JavaScript cannot yield the CPU, so the way to let that holder run is a short sleep. */
const GUARD_NAP_MS = 0.05;

/**
 * State   0 free, or the id of the thread that holds the lock or has been handed it
 * GUARD   1 while a thread is changing State or the ring
 */
class Sleeping extends Exclusive {
  private readonly ring = new Line(this.words, Order.Fair);

  private takeGuard(): void {
    for (let tries = 1; testAndSet(this.words, GUARD) === 1; tries++) {
      if (tries >= GUARD_TRIES && host.canBlock) Atomics.wait(this.words, GUARD, 1, GUARD_NAP_MS);
    }
  }

  private dropGuard(): void {
    Atomics.store(this.words, GUARD, 0);
  }

  private owner(): number {
    return Atomics.load(this.words, Header.State);
  }

  /** The caller holds the guard. */
  private takeIfFree(): boolean {
    if (this.owner() !== FREE) return false;
    Atomics.store(this.words, Header.State, host.id);
    return true;
  }

  tryTake(): boolean {
    this.takeGuard();
    const taken = this.takeIfFree();
    this.dropGuard();
    return taken;
  }

  take(timeout: number): boolean {
    this.takeGuard();
    // Join the ring before the guard drops: an unlock in between would find nobody to wake.
    const node = this.takeIfFree() ? null : this.join();
    this.dropGuard();
    if (node === null) return true;

    // A thread that found the ring full joins it later, unguarded, and so may miss an unlock.
    const joinsLate = node.slot === NONE;
    const attempt = (): boolean => {
      if (this.owner() === host.id) return true;
      return joinsLate && this.tryTake();
    };
    return park(node, { attempt, withdraw: () => this.withdraw(node) }, timeout);
  }

  private join(): Place {
    return new Place(this.ring).prepare();
  }

  private withdraw(node: Place): boolean {
    this.takeGuard();
    const handedToMe = this.owner() === host.id;
    // Leave before the guard drops: an unlock in between would hand the lock to nobody.
    node.leave();
    this.dropGuard();
    return !handedToMe;
  }

  give(): void {
    this.takeGuard();
    const next = this.ring.first();
    Atomics.store(this.words, Header.State, next === NONE ? FREE : this.ring.occupant(next));
    this.dropGuard();
    if (next !== NONE) this.ring.wake(next);
  }

  isLocked(): boolean {
    return this.owner() !== FREE;
  }

  waiters(): number {
    const owner = this.owner();
    return this.ring.waiterIds().filter((id) => id !== owner).length;
  }
}

const SLEEP_LOCK: Kind<SleepLock, NameOptions> = {
  name: 'SleepLock',
  bytes: Size.RingBytes,
  construct: (options) => new SleepLock(options),
};

/**
 * The textbook sleeping lock: waiters park in a FIFO, and unlock hands the lock straight to the
 * first, so nobody overtakes. It stays locked if its owner dies. For production, use `Mutex`.
 */
export class SleepLock extends BaseLock<'SleepLock'> {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = Size.RingBytes;
  readonly #raw: Sleeping;

  constructor(options?: NameOptions) {
    const raw = new Sleeping(regionFor(SLEEP_LOCK, options));
    super(raw);
    this.#raw = raw;
  }

  /** Attaches to a lock that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): SleepLock {
    return attach(SLEEP_LOCK, clone, options);
  }

  /** A lock inside `buffer`, at a multiple of 4. Zeroed bytes are an unlocked lock. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: NameOptions): SleepLock {
    return place(SLEEP_LOCK, buffer, byteOffset, options);
  }

  /** The number of threads in the wait ring. */
  get waiters(): number {
    return this.#raw.waiters();
  }
}
