import { expectOptional } from '../core/arguments.js';
import { attach, type Kind, place } from '../core/attach.js';
import { Size } from '../core/layout.js';
import { regionFor } from '../core/region.js';
import { BaseQueuedLock } from './base.js';
import type { RepairOptions } from './lock.js';
import { RawMutex } from './raw-mutex.js';

/** Options of `new Mutex`, `Mutex.from` and `Mutex.at`. */
export interface MutexOptions extends RepairOptions {
  /** Serve waiters in strict order of arrival. Much slower once threads outnumber cores. */
  fair?: boolean | undefined;
}

const MUTEX: Kind<Mutex, MutexOptions> = {
  name: 'Mutex',
  bytes: Size.RingBytes,
  construct: (options) => new Mutex(options),
};

/**
 * The lock to use. It can be waited for by blocking or asynchronously, starves nobody, and
 * survives the death of any thread: see the `repair` option.
 */
export class Mutex extends BaseQueuedLock<'Mutex'> {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = Size.RingBytes;
  /** The `fair` option. */
  readonly fair: boolean;
  readonly #raw: RawMutex;

  constructor(options?: MutexOptions) {
    const region = regionFor(MUTEX, options);
    expectOptional('fair', options?.fair, 'boolean');
    const raw = new RawMutex(region, options?.fair ?? false, options?.repair);
    super(raw);
    this.fair = raw.fair;
    this.#raw = raw;
  }

  /** Attaches to a mutex that came through a structured clone, with its `name` and `fair`. */
  static from(clone: unknown, options?: MutexOptions): Mutex {
    return attach(MUTEX, clone, options);
  }

  /** A mutex inside `buffer`, at a multiple of 4. Zeroed bytes are an unlocked mutex. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: MutexOptions): Mutex {
    return place(MUTEX, buffer, byteOffset, options);
  }

  /** The `threadId` of the thread that held the lock a moment ago, or null. */
  get owner(): number | null {
    return this.#raw.owner();
  }
}
