import { expectOptional } from '../../core/arguments.js';
import { attach, type Kind, place } from '../../core/attach.js';
import { regionFor } from '../../core/region.js';
import { Shared } from '../../core/shared.js';
import { LockView } from '../../locks/base.js';
import type { QueuedLock, RepairOptions } from '../../locks/lock.js';
import { RawReader } from './raw-reader.js';
import { RawWriter, RW_LOCK_BYTES } from './raw-writer.js';

/** Options of `new RwLock`, `RwLock.from` and `RwLock.at`. */
export interface RwLockOptions extends RepairOptions {
  /**
   * Serve every request in the order asked. An async read then never passes a waiting writer, so
   * one that is nested in another read can hang.
   */
  fair?: boolean | undefined;
}

const RW_LOCK: Kind<RwLock, RwLockOptions> = {
  name: 'RwLock',
  bytes: RW_LOCK_BYTES,
  construct: (options) => new RwLock(options),
};

/**
 * Many readers or one writer, served in order. A dead reader's hold is dropped. A dead writer is
 * treated as in `Mutex`, for readers and writers alike.
 */
export class RwLock extends Shared<'RwLock'> {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = RW_LOCK_BYTES;
  /** The `fair` option. */
  readonly fair: boolean;
  readonly #writer: RawWriter;
  readonly #read: QueuedLock;
  readonly #write: QueuedLock;

  constructor(options?: RwLockOptions) {
    const region = regionFor(RW_LOCK, options);
    expectOptional('fair', options?.fair, 'boolean');
    super(region);
    const fair = (this.fair = options?.fair ?? false);
    this.#writer = new RawWriter(region, fair, options?.repair);
    // These fields survive a clone, so that `attach` gives back the side that was sent.
    this.#read = Object.assign(new LockView(new RawReader(this.#writer)), { side: 'read', fair });
    this.#write = Object.assign(new LockView(this.#writer), { side: 'write', fair });
  }

  /** Attaches to a lock that came through a structured clone, with its `name` and `fair`. */
  static from(clone: unknown, options?: RwLockOptions): RwLock {
    return attach(RW_LOCK, clone, options);
  }

  /** A lock inside `buffer`, at a multiple of 4. Zeroed bytes are an unlocked lock. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: RwLockOptions): RwLock {
    return place(RW_LOCK, buffer, byteOffset, options);
  }

  /** The shared side. A thread that reads may read again past a waiting writer, but see `fair`. */
  get read(): QueuedLock {
    return this.#read;
  }

  /** The exclusive side. Blocking on it while this thread reads or writes is a `DeadlockError`. */
  get write(): QueuedLock {
    return this.#write;
  }

  /** @internal */
  protected describe(): string {
    return this.#writer.status().text;
  }
}
