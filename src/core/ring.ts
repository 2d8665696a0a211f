import { toll } from './bell.js';
import { ageOf, coarseNow } from './clock.js';
import { Size, Word } from './layout.js';
import { NONE, Seats } from './seats.js';
import { Ms } from './tuning.js';

/** The bits of the word that a waiter parks on. */
export const enum Slot {
  /** The slot holds a waiter. */
  Present = 1,
  /** The waiter needs a `notify`. Until it sets this, it is running or spinning. */
  Asleep = 2,
  /** The waiter has been told to look again, and has not yet done so. */
  Woken = 4,
  /** It sleeps on an event loop, which may be too busy to answer. */
  Async = 8,
  /** It is async, was woken long ago and never came. It is passed over until it does. */
  Stalled = 16,
  /** The bits from here up are the ticket. */
  Ticket = 32,
}

/**
 * The wait ring: a FIFO of waiting threads. Order comes from tickets, which count round a circle of
 * 2^27, and not from position, so a waiter that leaves from the middle leaves no hole.
 *
 * Each change is one atomic write. The ring is therefore whole wherever a thread is stopped, and
 * has no guard for a thread to die holding. It only orders and wakes: a waiter always takes the
 * primitive for itself. Whoever leaves must see to it that the next in line will be woken.
 */
export class Ring extends Seats {
  constructor(words: Int32Array, capacity: number = Size.Ring) {
    super(words, Word.RingTop, Word.Slots, capacity);
  }

  ticket(): number {
    return Atomics.add(this.words, Word.Tickets, Slot.Ticket);
  }

  /** Shows the waiter in `slot` as running and not yet woken. */
  show(slot: number, ticket: number): void {
    Atomics.store(this.words, this.dataWord(slot), ticket | Slot.Present);
  }

  leave(slot: number): void {
    const { words } = this;
    Atomics.store(words, this.dataWord(slot), 0);
    Atomics.store(words, this.idWord(slot), 0);
    toll(words, Word.Vacancy);
  }

  /** The slot of the longest waiter, among those that `eligible` accepts, or NONE. */
  first(eligible?: (slot: number, word: number) => boolean): number {
    let first = NONE;
    let oldest = 0;
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      const word = Atomics.load(this.words, this.dataWord(slot));
      if ((word & (Slot.Present | Slot.Stalled)) !== Slot.Present) continue;
      if ((first === NONE || isOlder(word, oldest)) && (eligible?.(slot, word) ?? true)) {
        first = slot;
        oldest = word;
      }
    }
    return first;
  }

  /** Whether nobody is ahead of `slot`. A thread that has no slot passes NONE. */
  isTurn(slot: number): boolean {
    const first = this.first();
    return first === slot || first === NONE;
  }

  /**
   * For fast paths: plain reads, which see every waiter that the caller could know of. They may
   * miss one that is joining at this moment, so no wake-up may depend on the answer.
   */
  looksEmpty(): boolean {
    const { words } = this;
    for (let slot = words[Word.RingTop] - 1; slot >= 0; slot--) {
      if ((words[this.dataWord(slot)] & (Slot.Present | Slot.Stalled)) === Slot.Present) {
        return false;
      }
    }
    return true;
  }

  /** Harmless if the waiter has left: an empty slot ignores it, and a newcomer looks again. */
  wake(slot: number): void {
    if (slot === NONE) return;
    const { words } = this;
    const was = Atomics.or(words, this.dataWord(slot), Slot.Woken);
    if ((was & (Slot.Asleep | Slot.Woken)) !== Slot.Asleep) return;
    words[Word.WokeAt] = coarseNow();
    // No count: a blocking call can share the slot with its own thread's async wait.
    Atomics.notify(words, this.dataWord(slot));
  }

  wokeWithin(ms: number): boolean {
    return ageOf(this.words[Word.WokeAt]) < ms;
  }

  wakeFirst(): void {
    this.wake(this.first());
  }

  wakeAll(): void {
    for (let slot = 0, top = this.top(); slot < top; slot++) this.wake(slot);
  }

  /** Live threads in the ring, other than the one whose id is `except`. */
  count(except = 0): number {
    let count = 0;
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      const isPresent = Atomics.load(this.words, this.dataWord(slot)) & Slot.Present;
      if (isPresent && this.occupant(slot) !== except && !this.isDead(slot)) count++;
    }
    return count;
  }

  /** Clears the slots of dead threads, calling `settle` for each while it is still occupied. */
  sweep(settle?: (slot: number) => void): void {
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      if (!this.inherit(slot)) continue;
      settle?.(slot);
      this.leave(slot);
    }
  }

  /**
   * Gets the ring moving if a death has stopped it. Asking after a thread costs a system call, so
   * this sweeps only if it has cause: `sawDeath`, a dead first waiter, or a ring that has filled.
   */
  patrol(sawDeath: boolean): void {
    const first = this.first();
    if (sawDeath || (first === NONE ? this.top() === this.capacity : this.isDead(first))) {
      this.sweep();
      this.wakeFirst();
    }
  }

  /** Lets the ring move past first waiters that do not answer. Returns whether it had to. */
  skipStalled(): boolean {
    const { words } = this;
    const unanswered = Slot.Present | Slot.Async | Slot.Asleep | Slot.Woken;
    let skipped = false;
    for (let first; !this.wokeWithin(Ms.Stall) && (first = this.first()) !== NONE; skipped = true) {
      const index = this.dataWord(first);
      const word = (words[index] & -Slot.Ticket) | unanswered;
      if (Atomics.compareExchange(words, index, word, word | Slot.Stalled) !== word) break;
    }
    // All, so that any others that are stuck show it at once, and not one patrol after another.
    if (skipped) {
      this.sweep();
      this.wakeAll();
    }
    return skipped;
  }
}

/** Compares two tickets, or slot words, round the circle. */
export const isOlder = (a: number, b: number): boolean =>
  (((a & -Slot.Ticket) - (b & -Slot.Ticket)) | 0) < 0;
