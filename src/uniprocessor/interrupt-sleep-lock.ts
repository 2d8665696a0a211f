import { Header, Size } from '../core/layout.js';
import type { NameOptions } from '../core/options.js';
import { attach, type Kind, place } from '../core/attach.js';
import { regionFor } from '../core/region.js';
import { BaseLock } from '../locks/base.js';
import { host } from '../platform/host.js';
import { Ring } from '../wait/ring/ring.js';
import { BUSY, FREE, InterruptLock } from './interrupt-lock.js';
import { disableInterrupts, enableInterrupts, enqueue, sleep, wakeFirst } from './kernel.js';

/** The id of the thread that the last unlock handed the lock to, or 0. */
const HEIR = Header.Own;

class Sleeping extends InterruptLock {
  private readonly ring = new Ring(this.words);

  take(timeout: number): boolean {
    let taken = true;
    disableInterrupts();
    if (this.load() === FREE) this.store(BUSY);
    else {
      // Interrupts stay off from the test to the switch. The next thread turns them on.
      const slot = enqueue(this.ring);
      sleep(timeout);
      taken = this.words[HEIR] === host.id;
      if (!taken) this.ring.free(slot);
    }
    enableInterrupts();
    return taken;
  }

  give(): void {
    disableInterrupts();
    // With a waiter the value stays BUSY, so nobody can slip in before that waiter runs.
    this.words[HEIR] = wakeFirst(this.ring);
    if (this.words[HEIR] === 0) this.store(FREE);
    enableInterrupts();
  }

  waiters(): number {
    return this.ring.waiterIds().length;
  }
}

const INTERRUPT_SLEEP_LOCK: Kind<InterruptSleepLock, NameOptions> = {
  name: 'InterruptSleepLock',
  bytes: Size.RingBytes,
  construct: (options) => new InterruptSleepLock(options),
};

/**
 * A lock for one simulated CPU whose waiters sleep, and are handed the lock in order. A step counts
 * as a millisecond of timeout.
 */
export class InterruptSleepLock extends BaseLock<'InterruptSleepLock'> {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = Size.RingBytes;
  readonly #raw: Sleeping;

  constructor(options?: NameOptions) {
    const raw = new Sleeping(regionFor(INTERRUPT_SLEEP_LOCK, options));
    super(raw);
    this.#raw = raw;
  }

  /** Attaches to a lock that `setup` returned. */
  static from(clone: unknown, options?: NameOptions): InterruptSleepLock {
    return attach(INTERRUPT_SLEEP_LOCK, clone, options);
  }

  /** A lock inside `buffer`, at a multiple of 4. Zeroed bytes are an unlocked lock. */
  static at(
    buffer: SharedArrayBuffer,
    byteOffset: number,
    options?: NameOptions,
  ): InterruptSleepLock {
    return place(INTERRUPT_SLEEP_LOCK, buffer, byteOffset, options);
  }

  /** The number of threads in the wait ring. */
  get waiters(): number {
    return this.#raw.waiters();
  }
}
