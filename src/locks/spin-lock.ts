import { now } from '../core/clock.js';
import { Size, Word } from '../core/layout.js';
import type { NameOptions } from '../core/options.js';
import { attach, placeAt, regionFor } from '../core/shared.js';
import { testAndSet } from '../core/test-and-set.js';
import { BaseLock } from './base.js';
import { Exclusive } from './exclusive.js';

/** State: 0 free, 1 busy. */
class Spinning extends Exclusive {
  tryTake(): boolean {
    return testAndSet(this.words, Word.State) === 0;
  }

  take(timeout: number): boolean {
    const deadline = timeout === Infinity ? timeout : now() + timeout;
    while (testAndSet(this.words, Word.State) === 1) {
      if (deadline !== Infinity && now() >= deadline) return false;
    }
    return true;
  }

  /** Spinners leave no trace. */
  waiters(): number {
    return 0;
  }

  give(): void {
    Atomics.store(this.words, Word.State, 0);
  }

  isLocked(): boolean {
    return Atomics.load(this.words, Word.State) === 1;
  }
}

/**
 * The textbook spin lock: a waiter loops on test-and-set and never sleeps. It keeps no order, and
 * stays locked if its owner dies. For production, use `Mutex`.
 */
export class SpinLock extends BaseLock {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = Size.BareBytes;

  constructor(options?: NameOptions) {
    super(new Spinning(regionFor('SpinLock', SpinLock.BYTES, options)));
  }

  /** Attaches to a lock that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): SpinLock {
    return attach('SpinLock', SpinLock.BYTES, clone, options, (merged) => new SpinLock(merged));
  }

  /** A lock inside `buffer`, at a multiple of 4. Zeroed bytes are an unlocked lock. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: NameOptions): SpinLock {
    return placeAt(SpinLock.BYTES, buffer, byteOffset, () => new SpinLock(options));
  }
}
