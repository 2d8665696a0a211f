import { attach, placeAt, regionFor, Shared } from '../core/shared.js';
import { BaseAsyncLock } from '../locks/base.js';
import type { AsyncLock, RepairOptions } from '../locks/lock.js';
import { RawReader } from './raw-reader.js';
import { RawWriter, RW_LOCK_BYTES } from './raw-writer.js';

class Side extends BaseAsyncLock {}

/**
 * Many readers or one writer, and neither side starves. A dead reader's hold is dropped. A dead
 * writer is treated as in `Mutex`, for readers and writers alike.
 */
export class RwLock extends Shared {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = RW_LOCK_BYTES;
  readonly #writer: RawWriter;
  readonly #read: AsyncLock;
  readonly #write: AsyncLock;

  constructor(options?: RepairOptions) {
    const region = regionFor('RwLock', RwLock.BYTES, options);
    super(region);
    this.#writer = new RawWriter(region, options?.repair);
    this.#read = new Side(new RawReader(this.#writer));
    this.#write = new Side(this.#writer);
  }

  /** Attaches to a lock that came through a structured clone. */
  static from(clone: unknown, options?: RepairOptions): RwLock {
    return attach('RwLock', RwLock.BYTES, clone, options, (merged) => new RwLock(merged));
  }

  /** A lock inside `buffer`, at a multiple of 4. Zeroed bytes are an unlocked lock. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: RepairOptions): RwLock {
    return placeAt(RwLock.BYTES, buffer, byteOffset, () => new RwLock(options));
  }

  /** The shared side. A thread that already reads may read again, even while a writer waits. */
  get read(): AsyncLock {
    return this.#read;
  }

  /** The exclusive side. Blocking on it while this thread reads or writes is a `DeadlockError`. */
  get write(): AsyncLock {
    return this.#write;
  }

  /** @internal */
  protected describe(): string {
    return this.#writer.status();
  }
}
