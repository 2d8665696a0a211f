import { expectOptional } from '../core/arguments.js';
import { Size } from '../core/layout.js';
import { attach, placeAt, regionFor } from '../core/shared.js';
import { BaseAsyncLock } from './base.js';
import type { RepairOptions } from './lock.js';
import { RawMutex } from './raw-mutex.js';

/** Options of `new Mutex`, `Mutex.from` and `Mutex.at`. */
export interface MutexOptions extends RepairOptions {
  /** Serve waiters in strict order of arrival. Much slower once threads outnumber cores. */
  fair?: boolean | undefined;
}

/** @internal For `Condition`. */
export let rawOf: (mutex: Mutex) => RawMutex;

/**
 * The lock to use. It can be waited for by blocking or asynchronously, starves nobody, and
 * survives the death of any thread: see the `repair` option.
 */
export class Mutex extends BaseAsyncLock {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = Size.RingBytes;
  /** The `fair` option. */
  readonly fair: boolean;
  readonly #raw: RawMutex;

  constructor(options?: MutexOptions) {
    const region = regionFor('Mutex', Mutex.BYTES, options);
    expectOptional('fair', options?.fair, 'boolean');
    const raw = new RawMutex(region, options?.fair ?? false, options?.repair);
    super(raw);
    this.fair = raw.fair;
    this.#raw = raw;
  }

  /** Attaches to a mutex that came through a structured clone, with its `name` and `fair`. */
  static from(clone: unknown, options?: MutexOptions): Mutex {
    return attach('Mutex', Mutex.BYTES, clone, options, (merged) => new Mutex(merged));
  }

  /** A mutex inside `buffer`, at a multiple of 4. Zeroed bytes are an unlocked mutex. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: MutexOptions): Mutex {
    return placeAt(Mutex.BYTES, buffer, byteOffset, () => new Mutex(options));
  }

  static {
    rawOf = (mutex) => mutex.#raw;
  }

  /** The number of threads in the wait ring. A thread counts once, however many tasks it has there. */
  get waiters(): number {
    return this.#raw.waiters();
  }
}
