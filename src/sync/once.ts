import { asyncLimits, blockingTimeout, callSync } from '../core/arguments.js';
import { expectSyncFunction, expectType, isThenable } from '../core/arguments.js';
import { attach, type Kind, place } from '../core/attach.js';
import { TimeoutError } from '../core/errors.js';
import { Header, Size } from '../core/layout.js';
import type {
  NameOptions,
  NoPromise,
  SyncFunction,
  TimeoutOptions,
  WaitOptions,
} from '../core/options.js';
import { regionFor } from '../core/region.js';
import { Shared } from '../core/shared.js';
import { RawMutex } from '../locks/raw-mutex.js';
import { withHold, withHoldAsync } from '../locks/raw.js';

/**
 * A `Once` is a mutex and one more word.
 *
 *   DONE  mutex
 *   0     free   No function has completed, and none is running.
 *   0     held   A function is running.
 *   1     any    A function has completed.
 */
const DONE = Header.Own;

/** A runner that died needs no repair: DONE is still 0, so the next caller runs its function. */
const tryAgain = (): void => {};

const ONCE: Kind<Once, NameOptions> = {
  name: 'Once',
  bytes: Size.RingBytes,
  construct: (options) => new Once(options),
};

/**
 * Runs a function once among all threads. Other callers wait until it has finished. If it throws,
 * or its thread dies, the next caller runs its own.
 */
export class Once extends Shared<'Once'> {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = Size.RingBytes;
  readonly #mutex: RawMutex;
  readonly #words: Int32Array;

  constructor(options?: NameOptions) {
    const region = regionFor(ONCE, options);
    super(region);
    this.#mutex = new RawMutex(region, false, tryAgain);
    this.#words = region.words;
  }

  /** Attaches to a Once that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): Once {
    return attach(ONCE, clone, options);
  }

  /** A Once inside `buffer`, at a multiple of 4. Zeroed bytes are one that has not run. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: NameOptions): Once {
    return place(ONCE, buffer, byteOffset, options);
  }

  /** Returns when some caller's function has completed. `fn` must not be async. */
  call<T, P = NoPromise>(fn: SyncFunction<T, P>, options?: TimeoutOptions): void {
    expectSyncFunction('call', fn);
    blockingTimeout(options);
    if (!this.isDone) this.#run(fn, options);
  }

  #run(fn: () => unknown, options: TimeoutOptions | undefined): void {
    let hasRun = false;
    const runUnlessDone = (): void => {
      if (this.isDone) return;
      hasRun = true;
      callSync('call', fn);
      this.#finish();
    };
    try {
      withHold('call', this.#mutex, runUnlessDone, options);
    } catch (error) {
      if (hasRun || !this.#isDoneAfterAll(error)) throw error;
    }
  }

  /** Resolves when some caller's function has completed. */
  async callAsync(fn: () => unknown, options?: WaitOptions): Promise<void> {
    expectType('fn', fn, 'function');
    const limits = asyncLimits(options);
    if (this.isDone) return;
    let hasRun = false;
    const runUnlessDone = (): PromiseLike<void> | void => {
      if (this.isDone) return;
      hasRun = true;
      const result = fn();
      return isThenable(result)
        ? Promise.resolve(result).then(() => this.#finish())
        : this.#finish();
    };
    try {
      await withHoldAsync(this.#mutex, runUnlessDone, limits);
    } catch (error) {
      if (hasRun || !this.#isDoneAfterAll(error)) throw error;
    }
  }

  /** A caller whose time ran out in the queue for the mutex may have no more need of it. */
  #isDoneAfterAll(error: unknown): boolean {
    return error instanceof TimeoutError && this.isDone;
  }

  #finish(): void {
    Atomics.store(this.#words, DONE, 1);
  }

  /** Whether a function has run to its end. */
  get isDone(): boolean {
    return Atomics.load(this.#words, DONE) === 1;
  }

  /** @internal */
  protected describe(): string {
    return this.isDone ? 'done' : `not done, ${this.#mutex.status().text}`;
  }
}
