import { expectInteger, expectSyncFunction } from '../../core/arguments.js';
import { attach, expectUnchanged, type Kind } from '../../core/attach.js';
import type { NameOptions } from '../../core/options.js';
import { regionFor } from '../../core/region.js';
import { Shared } from '../../core/shared.js';
import { LockView } from '../../locks/base.js';
import type { QueuedLock } from '../../locks/lock.js';
import { fixedBuffer, growableBuffer } from './cells.js';
import { KeySpace } from './key-space.js';
import { RawKey } from './raw-key.js';
import { RecentKeys, standAlone } from './recent-keys.js';

/** `1` and `'1'` are different keys. */
export type Key = string | number;

/** Options of `new KeyedMutex` and `KeyedMutex.from`. */
export interface KeyedMutexOptions extends NameOptions {
  /** How many keys can be held or awaited at once. Default: 1,048,576. Only keys in use take memory. */
  capacity?: number | undefined;
  /** As for `Mutex`, and told which key the dead thread held. */
  repair?: Repair | undefined;
}

/** By way of a method, so that a function that takes only strings, or only numbers, is accepted. */
type Repair = { repair(key: Key): void }['repair'];

const DEFAULT_CAPACITY = 1_048_576;
/** The default where a buffer cannot grow. */
const FIXED_CAPACITY = 16_384;
const MAX_CAPACITY = 4_194_304;

/** The default table's buckets fit in 1 MiB. A capacity that was given is likelier to be used. */
const DEFAULT_BUCKETS = 65_536;
const MOST_BUCKETS = 262_144;

function bufferFor(capacity: number | undefined): SharedArrayBuffer {
  if (capacity) return growableBuffer(capacity, MOST_BUCKETS) ?? fixedBuffer(capacity);
  return growableBuffer(DEFAULT_CAPACITY, DEFAULT_BUCKETS) ?? fixedBuffer(FIXED_CAPACITY);
}

const KEYED_MUTEX: Kind<KeyedMutex, KeyedMutexOptions> = {
  name: 'KeyedMutex',
  construct: (options) => new KeyedMutex(options),
};

/** A lock for each key. Different keys never wait for each other, and only keys in use take room. */
export class KeyedMutex extends Shared<'KeyedMutex'> {
  /** The `capacity` option. */
  readonly capacity: number;
  readonly #space: KeySpace;
  readonly #repair: Repair | undefined;
  readonly #recent = new RecentKeys();

  constructor(options?: KeyedMutexOptions) {
    const { capacity, repair } = options ?? {};
    if (capacity !== undefined) expectInteger('capacity', capacity, 1, MAX_CAPACITY);
    if (repair !== undefined) expectSyncFunction('repair', repair);
    const region = regionFor(KEYED_MUTEX, options, () => bufferFor(capacity));
    super(region);
    this.#space = new KeySpace(region);
    this.#repair = repair;
    this.capacity = this.#space.census.capacity;
    expectUnchanged(region, 'capacity', capacity, this.capacity);
  }

  /** Attaches to one that came through a structured clone, with its `name` and `capacity`. */
  static from(clone: unknown, options?: KeyedMutexOptions): KeyedMutex {
    return attach(KEYED_MUTEX, clone, options);
  }

  /** The lock of one key. Any two calls with the same key, in any threads, give the same lock. */
  key(key: Key): QueuedLock {
    return this.#recent.locks.get(key) ?? this.#newLock(key);
  }

  #newLock(given: Key): QueuedLock {
    const hash = this.#space.hashOf(given);
    const isRecurring = this.#recent.isRecurring(given, hash);
    const key = isRecurring ? standAlone(given) : given;
    const repair = this.#repair?.bind(undefined, key);
    const lock = new LockView(new RawKey(this.#space, key, hash, repair));
    if (isRecurring) this.#recent.add(key, lock);
    return lock;
  }

  /** Forgets every death: each marked key is free again, unrepaired. Returns how many there were. */
  clearMarks(): number {
    return this.#space.clearMarks();
  }

  /** @internal */
  protected describe(): string {
    return `keys in use: ${this.#space.census.keys} of ${this.capacity}`;
  }
}
