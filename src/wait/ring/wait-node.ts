import { NONE, RingWord } from '../../core/layout.js';
import { host } from '../../platform/host.js';
import { expectEvent } from './event-count.js';
import type { Ring } from './ring.js';
import { Slot } from './slot.js';

/** A primitive's side of one wait. */
export interface Waiter {
  /** Whether the wait is over. If it is not, `node` will be woken when that may have changed. */
  attempt(node: WaitNode): boolean;
  /** Gives up. Returns false if it is too late, because the wait has just succeeded. */
  withdraw?(node: WaitNode): boolean;
  /** Looks for dead and stuck threads: now and then, and when `isLate`, before a timeout. */
  patrol?(isLate?: boolean): void;
  /** In a blocking wait that is about to park: spins, and says whether to attempt again. */
  spin?(node: WaitNode): boolean;
}

/**
 * One waiter's membership of a ring. A wait is a loop of `prepare`, look at the primitive,
 * `markParked`, sleep. A wake-up at any point after `prepare` changes the word that the sleep
 * compares, so none is lost.
 *
 * If the ring is full, the node has no slot yet, and sleeps until somebody leaves.
 */
export class WaitNode {
  slot: number = NONE;
  /** After `markParked`: the word to sleep on, and the value that means "keep sleeping". */
  index = 0;
  expected = 0;
  /** When to look again, even if nobody wakes it. */
  lookAt = Infinity;
  /** A wake-up may have been spent on it. */
  protected wasWoken = false;

  /** `flags` are the bits of its slot that only it sets. It joins the ring by its first `prepare`. */
  constructor(
    readonly ring: Ring,
    protected flags: number = Slot.Blocked,
    public ticket: number = ring.ticket(),
  ) {}

  /** Shows the waiter as running and not yet woken. */
  prepare(): this {
    const { ring } = this;
    if (this.slot === NONE) this.slot = this.takeSlot();
    if (this.slot === NONE) {
      // Ask to be told, and look again: a departure in between would have told nobody.
      this.expected = expectEvent(ring.words, RingWord.Vacancy);
      this.slot = this.takeSlot();
    }
    this.index = this.slot === NONE ? RingWord.Vacancy : ring.dataWord(this.slot);
    this.publish(this.ticket | this.flags);
    return this;
  }

  protected takeSlot(): number {
    return this.ring.take();
  }

  protected publish(word: number): void {
    if (this.slot === NONE || Atomics.exchange(this.ring.words, this.index, word) & Slot.Woken)
      this.wasWoken = true;
  }

  /** Asks wakers to unpark this waiter. Returns false if one has already come. */
  markParked(): boolean {
    if (this.slot === NONE) return true;
    const running = this.ticket | this.flags;
    this.expected = running | Slot.Parked;
    return Atomics.compareExchange(this.ring.words, this.index, running, this.expected) === running;
  }

  /** Called at `lookAt`, which it must put off. */
  timeHasCome(): void {}

  isWoken(): boolean {
    return this.slot === NONE || (this.ring.data(this.slot) & Slot.Woken) !== 0;
  }

  leave(): void {
    const { ring, slot } = this;
    // The user may have zeroed the bytes while it showed no request.
    if (slot !== NONE && ring.words[ring.idWord(slot)] === host.id) ring.free(slot);
    this.slot = NONE;
    this.wasWoken = true;
  }
}
