import { Size } from '../core/layout.js';
import type { NameOptions } from '../core/options.js';
import { attach, placeAt, regionFor } from '../core/shared.js';
import { BaseLock } from '../locks/base.js';
import { BUSY, FREE, InterruptLock } from './interrupt-lock.js';
import { disableInterrupts, enableInterrupts, now } from './kernel.js';

class Spinning extends InterruptLock {
  take(timeout: number): boolean {
    const deadline = now() + timeout;
    disableInterrupts();
    while (this.load() === BUSY) {
      // The holder can only run, and so unlock, if an interrupt gets through.
      enableInterrupts();
      if (deadline !== Infinity && now() >= deadline) return false;
      disableInterrupts();
    }
    this.store(BUSY);
    enableInterrupts();
    return true;
  }

  /** Spinners leave no trace. */
  waiters(): number {
    return 0;
  }

  give(): void {
    disableInterrupts();
    this.store(FREE);
    enableInterrupts();
  }
}

/** A lock for one simulated CPU whose waiters spin. A step counts as a millisecond of timeout. */
export class InterruptSpinLock extends BaseLock {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = Size.BareBytes;

  constructor(options?: NameOptions) {
    super(new Spinning(regionFor('InterruptSpinLock', InterruptSpinLock.BYTES, options)));
  }

  /** Attaches to a lock that `setup` returned. */
  static from(clone: unknown, options?: NameOptions): InterruptSpinLock {
    return attach(
      'InterruptSpinLock',
      InterruptSpinLock.BYTES,
      clone,
      options,
      (merged) => new InterruptSpinLock(merged),
    );
  }

  /** A lock inside `buffer`, at a multiple of 4. Zeroed bytes are an unlocked lock. */
  static at(
    buffer: SharedArrayBuffer,
    byteOffset: number,
    options?: NameOptions,
  ): InterruptSpinLock {
    return placeAt(
      InterruptSpinLock.BYTES,
      buffer,
      byteOffset,
      () => new InterruptSpinLock(options),
    );
  }
}
