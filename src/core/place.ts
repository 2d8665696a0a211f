import { listen } from './bell.js';
import { Word } from './layout.js';
import { type Ring, Slot } from './ring.js';
import { NONE } from './seats.js';

/**
 * One thread's place in a ring. A wait is a loop of `arm`, look at the primitive, `doze`, sleep.
 * A wake-up at any point after `arm` changes the word that the sleep compares, so none is lost.
 *
 * If the ring is full, the place has no slot yet, and sleeps until somebody leaves.
 */
export class Place {
  slot: number;
  /** After `doze`: the word to sleep on, and the value that means "keep sleeping". */
  index = 0;
  expected = 0;

  constructor(
    readonly ring: Ring,
    public ticket: number = ring.ticket(),
  ) {
    this.slot = ring.take();
    this.arm();
  }

  arm(): void {
    const { ring } = this;
    if (this.slot === NONE) {
      // Ask to be told before looking: a departure in between would tell nobody.
      this.index = Word.Vacancy;
      this.expected = listen(ring.words, Word.Vacancy);
      this.slot = ring.take();
      if (this.slot === NONE) return;
    }
    ring.show(this.slot, this.ticket);
  }

  isTurn(): boolean {
    return this.ring.isTurn(this.slot);
  }

  isWoken(): boolean {
    const { ring, slot } = this;
    return slot === NONE || (Atomics.load(ring.words, ring.dataWord(slot)) & Slot.Woken) !== 0;
  }

  /** Asks wakers for a `notify`. Returns false if one has already come. */
  doze(how: Slot.Async | 0 = 0): boolean {
    if (this.slot === NONE) return true;
    const awake = this.ticket | Slot.Present;
    this.index = this.ring.dataWord(this.slot);
    this.expected = awake | Slot.Asleep | how;
    return Atomics.compareExchange(this.ring.words, this.index, awake, this.expected) === awake;
  }

  leave(): void {
    if (this.slot !== NONE) this.ring.leave(this.slot);
    this.slot = NONE;
  }
}

/** A primitive's side of one wait. Blocking and async waits run the same one. */
export interface Waiter {
  /** Takes what it is waiting for, or else makes sure that `place` will be woken. */
  attempt(place: Place): boolean;
  /** Spins, in a blocking wait that is about to sleep. True if it is worth another attempt. */
  linger?(place: Place): boolean;
  /** Looks for dead threads: now and then, and before a timeout. Without it, no timer runs. */
  patrol?(): void;
  /** Gives up. Returns false if it is too late, because the wait has just succeeded. */
  withdraw?(place: Place): boolean;
  /** Called once the wait has given up its place, to pass the turn on. */
  moveOn?(won: boolean): void;
}
