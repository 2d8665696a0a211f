import { Header, Size } from '../core/layout.js';
import type { NameOptions } from '../core/options.js';
import { attach, type Kind, place } from '../core/attach.js';
import { regionFor } from '../core/region.js';
import { testAndSet } from '../core/test-and-set.js';
import { suspendTasks } from '../wait/blocking/suspension.js';
import { now } from '../wait/clock.js';
import { BaseLock } from './base.js';
import { Exclusive } from './exclusive.js';

/** State: 0 free, 1 busy. */
class Spinning extends Exclusive {
  tryTake(): boolean {
    return testAndSet(this.words, Header.State) === 0;
  }

  take(timeout: number): boolean {
    if (this.tryTake()) return true;
    // This thread's tasks cannot run while it spins, and the owner may be queued behind them.
    const suspension = suspendTasks();
    const deadline = timeout === Infinity ? timeout : now() + timeout;
    try {
      while (testAndSet(this.words, Header.State) === 1) {
        suspension?.update(now());
        if (deadline !== Infinity && now() >= deadline) return false;
      }
      return true;
    } finally {
      suspension?.end();
    }
  }

  /** Spinners leave no trace. */
  waiters(): number {
    return 0;
  }

  give(): void {
    Atomics.store(this.words, Header.State, 0);
  }

  isLocked(): boolean {
    return Atomics.load(this.words, Header.State) === 1;
  }
}

const SPIN_LOCK: Kind<SpinLock, NameOptions> = {
  name: 'SpinLock',
  bytes: Size.BareBytes,
  construct: (options) => new SpinLock(options),
};

/**
 * The textbook spin lock: a waiter loops on test-and-set and never sleeps. It keeps no order, and
 * stays locked if its owner dies. For production, use `Mutex`.
 */
export class SpinLock extends BaseLock<'SpinLock'> {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = Size.BareBytes;

  constructor(options?: NameOptions) {
    super(new Spinning(regionFor(SPIN_LOCK, options)));
  }

  /** Attaches to a lock that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): SpinLock {
    return attach(SPIN_LOCK, clone, options);
  }

  /** A lock inside `buffer`, at a multiple of 4. Zeroed bytes are an unlocked lock. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: NameOptions): SpinLock {
    return place(SPIN_LOCK, buffer, byteOffset, options);
  }
}
