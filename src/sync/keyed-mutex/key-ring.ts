import { NONE, RingWord } from '../../core/layout.js';
import { host } from '../../platform/host.js';
import { tasksOn } from '../../wait/async/hold-queue.js';
import { Order } from '../../wait/order/line.js';
import { isActive, isOlder, Slot, ticketOf } from '../../wait/ring/slot.js';
import { SharedLine } from '../shared-line.js';
import type { Cells } from './cells.js';
import { type Hash, isHashAt, writeHash } from './hash.js';
import { Bucket, Cell } from './layout.js';

const NO_SLOTS: readonly number[] = [];

/**
 * One key's view of its bucket's chain of slots, in which other keys' waiters read as empty slots.
 * The chain grows when it is full, so every waiter has a slot.
 */
export class KeyRing extends SharedLine {
  declare words: Int32Array;
  private readonly bucket: number;
  /** The cell of each slot. Slots are numbered from the far end of the chain, which never changes. */
  private slots = NO_SLOTS;
  private firstCell = 0;
  private hashText = '';

  constructor(
    private readonly cells: Cells,
    readonly hash: Hash,
  ) {
    super(cells.words, Order.Queued);
    this.bucket = cells.bucketOf(hash);
  }

  override id(): string {
    const { a, b, c } = this.hash;
    return (this.hashText ||= String.fromCharCode(a, a >>> 16, b, b >>> 16, c, c >>> 16));
  }

  override ticket(): number {
    return ticketOf(Atomics.add(this.words, this.bucket + Bucket.Tickets, Slot.Ticket));
  }

  override newest(): number {
    return ticketOf(this.words[this.bucket + Bucket.Tickets] - Slot.Ticket);
  }

  /** One word cannot serve many keys, whose roll calls would restart each other's grace. */
  override stampWord(slot: number): number {
    return this.idWord(slot) + Cell.Stamp;
  }

  override idWord(slot: number): number {
    return this.slots[slot];
  }

  override top(): number {
    const first = this.cells.first(this.bucket + Bucket.Slots);
    if (first !== this.firstCell) {
      const slots = [];
      this.words = this.cells.words;
      for (let cell = first; cell !== 0; cell = this.words[cell + Cell.Next]) slots.push(cell);
      this.slots = slots.reverse();
      this.firstCell = first;
    }
    return this.slots.length;
  }

  override take(): number {
    // Count first: a release that finds no waiter counted wakes nobody.
    Atomics.add(this.words, this.bucket + Bucket.Waiters, 1);
    let top: number;
    do {
      top = this.top();
      for (let slot = 0; slot < top; slot++) if (this.occupy(slot)) return slot;
    } while (this.top() > top || this.cells.extend(this.bucket + Bucket.Slots, top));
    Atomics.sub(this.words, this.bucket + Bucket.Waiters, 1);
    return NONE;
  }

  private occupy(slot: number): boolean {
    const { words } = this;
    const cell = this.idWord(slot);
    // This plain read only chooses what to try.
    if (words[cell] !== 0 || Atomics.compareExchange(words, cell, 0, host.id) !== 0) return false;
    writeHash(words, cell + Cell.Hash, this.hash);
    // The waits ask only whether a ring has had a waiter, and whether it has had two at once.
    if (slot < 2 && words[RingWord.Top] <= slot) Atomics.add(words, RingWord.Top, 1);
    return true;
  }

  override free(slot: number): void {
    super.free(slot);
    Atomics.sub(this.words, this.bucket + Bucket.Waiters, 1);
  }

  /** A waiter writes its hash before its word, so read the word first. */
  private isForKey(slot: number): boolean {
    return isHashAt(this.words, this.idWord(slot) + Cell.Hash, this.hash);
  }

  override data(slot: number): number {
    for (;;) {
      const word = super.data(slot);
      if (word === 0 || !this.isForKey(slot)) return 0;
      // The hash may be that of a later waiter in the same slot.
      if (ticketOf(super.data(slot)) === ticketOf(word)) return word;
    }
  }

  /** Whether no key of the bucket has a waiter, by a plain read. */
  get looksUnused(): boolean {
    return this.words[this.bucket + Bucket.Waiters] === 0;
  }

  /** `top` and `data`, by plain reads. */
  private seemingTop(): number {
    if (this.looksUnused) return 0;
    const isKnown = this.words[this.bucket + Bucket.Slots] === this.firstCell;
    return isKnown ? this.slots.length : this.top();
  }

  private seemingData(slot: number): number {
    const word = this.words[this.dataWord(slot)];
    return word !== 0 && this.isForKey(slot) ? word : 0;
  }

  override looksEmpty(flags = 0, ticket?: number, except?: number): boolean {
    for (let slot = this.seemingTop() - 1; slot >= 0; slot--) {
      const word = this.seemingData(slot);
      if (!isActive(word) || (word & flags) !== flags || slot === except) continue;
      if (ticket === undefined || isOlder(word, ticket)) return false;
    }
    return true;
  }

  /** Counts waiters that are passed over too. Like `looksEmpty`, it may miss one that is joining. */
  looksAwaited(): boolean {
    for (let slot = this.seemingTop() - 1; slot >= 0; slot--) {
      if (this.seemingData(slot) & Slot.Present) return true;
    }
    return false;
  }

  isAwaited(): boolean {
    for (let slot = this.top() - 1; slot >= 0; slot--)
      if (this.data(slot) & Slot.Present) return true;
    return false;
  }

  /** Whether a new waiter is sure of a slot. */
  hasRoom(): boolean {
    if (!this.cells.isRunningOut || tasksOn(this) > 0) return true;
    return this.words[this.bucket + Bucket.Waiters] < this.top();
  }

  /** One flag cannot serve many keys, so every release looks for a waiter. */
  override wantWake(): void {}

  /** Call after every release. Returns whether it woke anybody. */
  wakeNext(): boolean {
    const waiters = Atomics.load(this.words, this.bucket + Bucket.Waiters);
    if (waiters === 0) return false;
    const isAlone = waiters === 1 && tasksOn(this) > 0;
    const hasWoken = isAlone || this.wakeFirst() !== NONE;
    this.wakeOwnTasks();
    return hasWoken;
  }
}
