import { asyncTimeout, blockingTimeout, callSync } from '../core/arguments.js';
import { expectSyncFunction, expectType, isThenable } from '../core/arguments.js';
import { Size, Word } from '../core/layout.js';
import type {
  NameOptions,
  NoPromise,
  SyncFunction,
  TimeoutOptions,
  WaitOptions,
} from '../core/options.js';
import { attach, placeAt, regionFor, Shared } from '../core/shared.js';
import { RawMutex } from '../locks/raw-mutex.js';
import { withHold, withHoldAsync } from '../locks/raw.js';

const DONE = Word.First;

/** A runner that died needs no repair: DONE is still 0, so the next caller runs its function. */
const tryAgain = (): void => {};

/**
 * Runs a function once among all threads. Other callers wait until it has finished. If it throws,
 * or its thread dies, the next caller runs its own.
 */
export class Once extends Shared {
  /** The bytes that `at` needs. */
  static readonly BYTES: number = Size.RingBytes;
  readonly #mutex: RawMutex;
  readonly #words: Int32Array;

  constructor(options?: NameOptions) {
    const region = regionFor('Once', Once.BYTES, options);
    super(region);
    this.#mutex = new RawMutex(region, false, tryAgain);
    this.#words = region.words;
  }

  /** Attaches to a Once that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): Once {
    return attach('Once', Once.BYTES, clone, options, (merged) => new Once(merged));
  }

  /** A Once inside `buffer`, at a multiple of 4. Zeroed bytes are one that has not run. */
  static at(buffer: SharedArrayBuffer, byteOffset: number, options?: NameOptions): Once {
    return placeAt(Once.BYTES, buffer, byteOffset, () => new Once(options));
  }

  /** Returns when some caller's function has completed. `fn` must not be async. */
  call<T, P = NoPromise>(fn: SyncFunction<T, P>, options?: TimeoutOptions): void {
    expectSyncFunction('call', fn);
    blockingTimeout(options);
    if (!this.isDone) this.#run(fn, options);
  }

  #run(fn: () => unknown, options: TimeoutOptions | undefined): void {
    const runUnlessDone = (): void => {
      if (this.isDone) return;
      callSync('call', fn);
      this.#finish();
    };
    withHold('call', this.#mutex, runUnlessDone, options);
  }

  /** Resolves when some caller's function has completed. */
  async callAsync(fn: () => unknown, options?: WaitOptions): Promise<void> {
    expectType('fn', fn, 'function');
    asyncTimeout(options);
    if (this.isDone) return;
    const runUnlessDone = (): PromiseLike<void> | void => {
      if (this.isDone) return;
      const result = fn();
      return isThenable(result)
        ? Promise.resolve(result).then(() => this.#finish())
        : this.#finish();
    };
    await withHoldAsync(this.#mutex, runUnlessDone, options);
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
    return this.isDone ? 'done' : `not done, ${this.#mutex.status()}`;
  }
}
