import { Size } from '../core/layout.js';
import type { NameOptions } from '../core/options.js';
import { attach, type Kind, place } from '../core/attach.js';
import { regionFor } from '../core/region.js';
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

const INTERRUPT_SPIN_LOCK: Kind<InterruptSpinLock, NameOptions> = {
  name: 'InterruptSpinLock',
  bytes: Size.BareBytes,
  construct: (options) => new InterruptSpinLock(options),
};

/** A lock for one simulated CPU whose waiters spin. A step counts as a millisecond of timeout. */
export class InterruptSpinLock extends BaseLock<'InterruptSpinLock'> {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = Size.BareBytes;

  constructor(options?: NameOptions) {
    super(new Spinning(regionFor(INTERRUPT_SPIN_LOCK, options)));
  }

  /** Attaches to a lock that `setup` returned. */
  static from(clone: unknown, options?: NameOptions): InterruptSpinLock {
    return attach(INTERRUPT_SPIN_LOCK, clone, options);
  }

  /** A lock inside `buffer`, at a multiple of 4. Zeroed bytes are an unlocked lock. */
  static at(
    buffer: SharedArrayBuffer,
    byteOffset: number,
    options?: NameOptions,
  ): InterruptSpinLock {
    return place(INTERRUPT_SPIN_LOCK, buffer, byteOffset, options);
  }
}
