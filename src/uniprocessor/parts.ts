import { expectInteger } from '../core/arguments.js';
import { Size, Word } from '../core/layout.js';
import type { NameOptions } from '../core/options.js';
import { Ring } from '../core/ring.js';
import { attach, type Region, regionFor, Shared } from '../core/shared.js';
import { access, enqueue, wakeFirst } from './kernel.js';

/** A word of simulated memory, at first 0. Each access is a step, and shows in the timeline. */
export class Cell extends Shared {
  readonly #region: Region;

  constructor(options?: NameOptions) {
    const region = regionFor('Cell', Size.BareBytes, options);
    super(region);
    this.#region = region;
  }

  /** Attaches to a cell that `setup` returned. */
  static from(clone: unknown): Cell {
    return attach('Cell', Size.BareBytes, clone, undefined, (options) => new Cell(options));
  }

  load(): number {
    return access(this.#region, 'load');
  }

  store(value: number): void {
    access(this.#region, 'store', expectInteger('value', value, -(2 ** 31), 2 ** 31 - 1));
  }

  /** Writes 1 and returns the old value, in one step. */
  testAndSet(): number {
    return access(this.#region, 'test-and-set', 1);
  }

  /** @internal */
  protected describe(): string {
    return String(this.#region.words[Word.State]);
  }
}

/** A FIFO of sleeping threads, for building a lock of your own. Each call is a step. */
export class WaitQueue extends Shared {
  readonly #ring: Ring;

  constructor(options?: NameOptions) {
    const region = regionFor('WaitQueue', Size.RingBytes, options);
    super(region);
    this.#ring = new Ring(region.words);
  }

  /** Attaches to a queue that `setup` returned. */
  static from(clone: unknown): WaitQueue {
    return attach('WaitQueue', Size.RingBytes, clone, undefined, (all) => new WaitQueue(all));
  }

  /** Adds this thread, which runs on until it calls `switchThread`. */
  join(): void {
    enqueue(this.#ring);
  }

  /** Moves the first thread to the ready queue. Returns false if there is none. */
  wakeFirst(): boolean {
    return wakeFirst(this.#ring) !== 0;
  }

  /** @internal */
  protected describe(): string {
    return `waiters: ${this.#ring.count()}`;
  }
}
