import { NONE, RingWord } from '../../core/layout.js';
import { now, PATIENCE_MS } from '../clock.js';
import { isActive, isOlder, Slot } from '../ring/slot.js';
import { WaitNode } from '../ring/wait-node.js';
import { type Line, Order, type Request } from './line.js';

/**
 * A place in a `Line`: that of a blocked thread, or of the first of a thread's tasks.
 *
 * The oldest waiter that found the ring full puts its ticket at the ring's door, and the next free
 * slot is for no younger one.
 */
export class Place extends WaitNode {
  declare readonly ring: Line;
  /** When it turns strict, once that is settled. */
  #strictAt = Infinity;

  /** Shows a new task, whose `flags` say whether it is strict. */
  show(flags: number, ticket: number): void {
    const { ring, slot } = this;
    this.#strictAt = this.lookAt = Infinity;
    flags |= this.flags & Slot.Away;
    const isSame = flags === this.flags && ticket === this.ticket;
    if (isSame && slot !== NONE && ring.words[this.index] === (ticket | flags)) return;
    this.#leaveDoor();
    if (slot !== NONE && this.#isDoorAheadOf(ticket)) this.leave();
    this.ticket = ticket;
    this.flags = flags;
    this.prepare();
  }

  /** Shows no request, but keeps the slot for the next. */
  hide(): void {
    this.flags = 0;
    this.#leaveDoor();
    this.publish(0);
  }

  /** For tasks whose thread blocks, and then runs again. Returns whether that changed anything. */
  setAway(isAway: boolean): boolean {
    if (isAway === ((this.flags & Slot.Away) !== 0)) return false;
    this.flags ^= Slot.Away;
    this.publish(this.ticket | this.flags);
    this.#leaveDoor();
    if (isAway) this.ring.wakeFirst();
    return true;
  }

  /** `prepare`, for tasks, which others watch for an answer. */
  answer(): this {
    const { ring } = this;
    if (this.slot !== NONE && ring.words[this.index] & Slot.Away) this.flags |= Slot.Slow;
    // Tickets go round a circle, so one that has been kept for long may pass for a future one.
    if (isOlder(ring.newest(), this.ticket)) this.ticket = ring.ticket();
    return this.prepare();
  }

  /** Takes it if this is the first waiter, and otherwise makes sure of a wake-up. */
  attempt(request: Request): boolean {
    const { ring } = this;
    const isFirst = ring.looksEmpty(0, this.ticket);
    if (isFirst && request.takeNow()) return true;
    if ((this.flags & Slot.Strict) === 0 && (isFirst || ring.order === Order.Queued)) {
      const time = now();
      this.#strictAt = Math.min(this.#strictAt, time + PATIENCE_MS);
      // On a loose lock it is time enough when somebody has passed it, and that wakes it.
      if (ring.order === Order.Queued) this.lookAt = this.#strictAt;
      if (time >= this.#strictAt) this.timeHasCome();
    }
    ring.wantWake((this.flags & Slot.Strict) !== 0);
    const first = ring.first();
    return (first === this.slot || first === NONE) && request.takeNow();
  }

  /** Turns it strict. */
  override timeHasCome(): void {
    this.flags |= Slot.Strict;
    this.lookAt = Infinity;
    if (this.slot !== NONE) Atomics.or(this.ring.words, this.index, Slot.Strict);
  }

  /** Call once `request` shows no more, to see that the next waiter will be woken. */
  passOn(request: Request, won: boolean): void {
    const { ring } = this;
    if (!won) {
      ring.wakeFirst();
      request.gaveUp?.();
    } else {
      if (this.wasWoken && this.#hasOthers()) ring.wantWake(false);
      ring.served(request);
    }
    this.wasWoken = false;
  }

  #hasOthers(): boolean {
    const { ring } = this;
    for (let slot = ring.top() - 1; slot >= 0; slot--) {
      if (slot !== this.slot && isActive(ring.data(slot))) return true;
    }
    return Atomics.load(ring.words, RingWord.Door) !== 0;
  }

  override leave(): void {
    this.#leaveDoor();
    super.leave();
  }

  #isDoorAheadOf(ticket: number): boolean {
    const door = this.ring.words[RingWord.Door];
    return door !== 0 && isOlder(door, ticket);
  }

  protected override takeSlot(): number {
    const { words } = this.ring;
    const slot = this.#isDoorAheadOf(this.ticket) ? NONE : super.takeSlot();
    if (slot !== NONE) {
      this.#leaveDoor();
    } else {
      // If this loses a race, it comes again at the next vacancy.
      const door = Atomics.load(words, RingWord.Door);
      if (door === 0 || isOlder(this.ticket, door))
        Atomics.compareExchange(words, RingWord.Door, door, this.ticket | Slot.Present);
    }
    return slot;
  }

  /** A plain read will do, as only this thread puts its ticket there. */
  #leaveDoor(): void {
    const { ring } = this;
    const own = this.ticket | Slot.Present;
    if (ring.words[RingWord.Door] !== own) return;
    Atomics.compareExchange(ring.words, RingWord.Door, own, 0);
    ring.wakeOutsiders();
  }
}
