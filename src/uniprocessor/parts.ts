import { expectInteger } from '../core/arguments.js';
import { attach, type Kind } from '../core/attach.js';
import { Header, Size } from '../core/layout.js';
import type { NameOptions } from '../core/options.js';
import { type Region, regionFor } from '../core/region.js';
import { Shared } from '../core/shared.js';
import { Ring } from '../wait/ring/ring.js';
import { access, enqueue, wakeFirst } from './kernel.js';

const CELL: Kind<Cell, NameOptions> = {
  name: 'Cell',
  bytes: Size.BareBytes,
  construct: (options) => new Cell(options),
};

/** A word of simulated memory, at first 0. Each access is a step, and shows in the timeline. */
export class Cell extends Shared<'Cell'> {
  readonly #region: Region;

  constructor(options?: NameOptions) {
    const region = regionFor(CELL, options);
    super(region);
    this.#region = region;
  }

  /** Attaches to a cell that `setup` returned. */
  static from(clone: unknown): Cell {
    return attach(CELL, clone, undefined);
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
    return String(this.#region.words[Header.State]);
  }
}

const WAIT_QUEUE: Kind<WaitQueue, NameOptions> = {
  name: 'WaitQueue',
  bytes: Size.RingBytes,
  construct: (options) => new WaitQueue(options),
};

/** A FIFO of sleeping threads, for building a lock of your own. Each call is a step. */
export class WaitQueue extends Shared<'WaitQueue'> {
  readonly #ring: Ring;

  constructor(options?: NameOptions) {
    const region = regionFor(WAIT_QUEUE, options);
    super(region);
    this.#ring = new Ring(region.words);
  }

  /** Attaches to a queue that `setup` returned. */
  static from(clone: unknown): WaitQueue {
    return attach(WAIT_QUEUE, clone, undefined);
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
    return `waiters: ${this.#ring.waiterIds().length}`;
  }
}
