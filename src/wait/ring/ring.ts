import { NONE, RingWord, Size } from '../../core/layout.js';
import { nameAt } from '../../core/name.js';
import { SlotTable } from '../../core/slot-table.js';
import { host } from '../../platform/host.js';
import { signalEvent } from './event-count.js';
import { isActive, isOlder, Slot, ticketOf } from './slot.js';

/**
 * The wait ring: a FIFO of waiters. Order comes from tickets, which count round a circle of 2^24,
 * and not from position, so a waiter that leaves from the middle leaves no hole.
 *
 * Each change is one atomic write. The ring is therefore whole wherever a thread is stopped, and
 * has no guard for a thread to die holding. It only orders and wakes: a waiter always takes the
 * primitive for itself.
 */
export class Ring extends SlotTable {
  #id = '';
  #idWord: number | undefined;
  /** The word of the slot that `first` last returned, as it saw it. */
  #firstWord = 0;

  constructor(words: Int32Array, capacity: number = Size.Ring) {
    super(words, RingWord.Top, RingWord.Slots, capacity);
  }

  /** The same in every attachment and thread, though each clone of a buffer is a new object. */
  id(): string {
    // Compare, as the user may have zeroed the bytes to start afresh.
    if (this.#idWord !== this.words[RingWord.Id]) {
      this.#id = nameAt(this.words, RingWord.Id);
      this.#idWord = this.words[RingWord.Id];
    }
    return this.#id;
  }

  ticket(): number {
    return ticketOf(Atomics.add(this.words, RingWord.Tickets, Slot.Ticket));
  }

  /** The last ticket that was drawn, as far as the caller could know. */
  newest(): number {
    return ticketOf(this.words[RingWord.Tickets] - Slot.Ticket);
  }

  /** Where to find the stamp of the roll call that marked `slot`. */
  stampWord(_slot: number): number {
    return RingWord.Stamp;
  }

  override free(slot: number): void {
    super.free(slot);
    this.wakeOutsiders();
  }

  /** The slot of the longest waiter, or NONE. */
  first(): number {
    let first = NONE;
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      const word = this.data(slot);
      if (!isActive(word) || (first !== NONE && !isOlder(word, this.#firstWord))) continue;
      first = slot;
      this.#firstWord = word;
    }
    return first;
  }

  /**
   * Whether it has no waiter with all of `flags`, or none older than `ticket`, but in slot `except`.
   * This is for fast paths: plain reads, which see every waiter that the caller could know of. They
   * may miss one that is joining at this moment, so no wake-up may depend on the answer.
   */
  looksEmpty(flags = 0, ticket?: number, except?: number): boolean {
    const { words } = this;
    for (let slot = words[RingWord.Top] - 1; slot >= 0; slot--) {
      const word = words[this.dataWord(slot)];
      if (!isActive(word) || (word & flags) !== flags || slot === except) continue;
      if (ticket === undefined || isOlder(word, ticket)) return false;
    }
    return true;
  }

  /** Returns the slot's word as it was. An empty slot ignores it, and a newcomer looks again. */
  wake(slot: number): number {
    const { words } = this;
    const was = Atomics.or(words, this.dataWord(slot), Slot.Woken);
    if (was & Slot.Woken) return was;
    if (words[this.idWord(slot)] === host.id) this.wakeOwnTasks(slot);
    else if (was & Slot.Parked) Atomics.notify(words, this.dataWord(slot));
    return was;
  }

  /** A task of this very thread is resumed by a microtask, and needs no `notify`. */
  wakeOwnTasks(_slot?: number): void {
    host.locals.dispatcher?.queueOn(this)?.wake();
  }

  /** Returns the slot that it woke, or NONE. */
  wakeFirst(): number {
    for (;;) {
      const first = this.first();
      if (first === NONE) {
        this.wakeOutsiders();
        return NONE;
      }
      const ticket = ticketOf(this.#firstWord);
      // A waiter that has gone meanwhile cannot know that it should pass the wake-up on.
      const was = this.wake(first);
      if (isActive(was) && ticketOf(was) === ticket) return first;
    }
  }

  /** Wakes those that found the ring full. */
  wakeOutsiders(): void {
    signalEvent(this.words, RingWord.Vacancy);
  }

  wakeAll(): void {
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      if (this.data(slot) & Slot.Present) this.wake(slot);
    }
  }

  /** The ids of the live threads that have a waiter whose word `isWanted` accepts. */
  waiterIds(isWanted?: (word: number) => boolean): number[] {
    const ids = new Set<number>();
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      const word = this.data(slot);
      if (word & Slot.Present && (!isWanted || isWanted(word))) ids.add(this.occupant(slot));
    }
    return [...ids].filter((id) => id !== 0 && !host.isDead(id));
  }
}
