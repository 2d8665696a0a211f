import { Watcher } from '../core/back-off.js';
import { Size, Word } from '../core/layout.js';
import { isOlder, Ring, Slot } from '../core/ring.js';
import { NONE } from '../core/seats.js';
import type { Region } from '../core/shared.js';
import { Group } from './group.js';

/**
 * A slot of the ring holds a `Group`. After the ring come two more words for each slot.
 *
 *   tally     ticket's low bits << 20 | notified << 10 | waiting
 *   horizon   the next ticket at the time of the group's last notify
 *
 * A notify moves one from `waiting` to `notified`, and a waiter that gives up takes one from
 * `waiting`. Both are a compare-exchange on the tally, so exactly one of them wins. The ticket bits
 * keep a slow notifier from hitting a later group in the same slot.
 */
const enum Tally {
  Waiting = 1,
  Notified = 1 << 10,
  Tag = 1 << 20,
  Max = Notified - 1,
}

const TALLIES = Size.WideRingBytes / 4;
export const WAIT_SET_BYTES = Size.WideRingBytes + 8 * Size.WideRing;

const tallyWord = (slot: number): number => TALLIES + 2 * slot;
const horizonWord = (slot: number): number => TALLIES + 2 * slot + 1;
const tagOf = (ticket: number): number => Math.imul(ticket & -Slot.Ticket, Tally.Tag / Slot.Ticket);
const waitingIn = (tally: number): number => tally & Tally.Max;
const notifiedIn = (tally: number): number => ((tally & (Tally.Tag - 1)) / Tally.Notified) | 0;

/** The waiters of a condition variable. */
export class WaitSet {
  readonly ring: Ring;
  private readonly words: Int32Array;
  readonly watcher = new Watcher();

  constructor(private readonly region: Region) {
    this.words = region.words;
    this.ring = new Ring(region.words, Size.WideRing);
  }

  private tally(slot: number): number {
    return Atomics.load(this.words, tallyWord(slot));
  }

  private swap(slot: number, from: number, to: number): boolean {
    return Atomics.compareExchange(this.words, tallyWord(slot), from, to) === from;
  }

  /** Starts a group of one. */
  join(): Group {
    const group = new Group(this.ring);
    if (group.slot === NONE) {
      this.sweep();
      group.arm();
    }
    if (group.slot === NONE) {
      throw new RangeError(`${this.region.title} is full: ${Size.WideRing} waits are pending.`);
    }
    Atomics.store(this.words, tallyWord(group.slot), tagOf(group.ticket) | Tally.Waiting);
    return group;
  }

  /** Adds a waiter to this thread's latest group, if that keeps order or the ring is crowded. */
  extend(group: Group): boolean {
    const { slot, ticket } = group;
    const isNewest = Atomics.load(this.words, Word.Tickets) === ((ticket + Slot.Ticket) | 0);
    if (group.members === Tally.Max) return false;
    const tally = this.tally(slot);
    // A `notifyAll` that has emptied the group may still be running, and would find the newcomer.
    if (!(isNewest && waitingIn(tally) > 0) && !this.isCrowded(slot)) return false;
    // Hand out the notifies that have come so far, or the newcomer could end up with one.
    if (notifiedIn(tally) > group.collected) group.collect();
    if (!this.swap(slot, tally, tally + Tally.Waiting)) return false;
    group.members++;
    return true;
  }

  private isCrowded(slot: number): boolean {
    const half = Size.WideRing / 2;
    if (slot < half) return false;
    for (let low = 0; low < half; low++) if (this.words[this.ring.idWord(low)] === 0) return false;
    return true;
  }

  /** Takes a notify for one member, if there is one to take. */
  collect(group: Group): boolean {
    if (notifiedIn(this.tally(group.slot)) === group.collected) return false;
    group.collected++;
    return true;
  }

  /** Returns false if it is too late to give up, and then the member has taken a notify. */
  withdraw(group: Group): boolean {
    for (;;) {
      const tally = this.tally(group.slot);
      if (waitingIn(tally) === 0) return !this.collect(group);
      if (this.swap(group.slot, tally, tally - Tally.Waiting)) return true;
    }
  }

  /** Gives a member's notify to the next of those that were waiting when it came. */
  passOn(group: Group): void {
    this.notify(1, Atomics.load(this.words, horizonWord(group.slot)));
  }

  depart(group: Group, wasNotified: boolean): void {
    if (wasNotified) {
      Atomics.sub(this.words, tallyWord(group.slot), Tally.Notified);
      group.collected--;
    }
    group.members--;
    group.leave();
  }

  /** Notifies up to `count` of the waiters that have joined so far, oldest first. */
  notify(count: number, horizon = Atomics.load(this.words, Word.Tickets)): void {
    const { ring } = this;
    while (count > 0 && !ring.looksEmpty()) {
      let tally = 0;
      const slot = ring.first((candidate, word) => {
        const its = this.tally(candidate);
        const isDue =
          waitingIn(its) > 0 && (its & -Tally.Tag) === tagOf(word) && isOlder(word, horizon);
        if (isDue) tally = its;
        return isDue;
      });
      if (slot === NONE) return;
      const taken = Math.min(count, waitingIn(tally));
      Atomics.store(this.words, horizonWord(slot), horizon);
      if (!this.swap(slot, tally, tally + taken * (Tally.Notified - Tally.Waiting))) continue;
      ring.wake(slot);
      count -= taken;
    }
  }

  /** A notify that a dead thread never acted on shows as a tally that stays notified. */
  patrol(): void {
    for (let slot = 0, top = this.ring.top(); slot < top; slot++) {
      if (notifiedIn(this.tally(slot)) > 0 && this.ring.isDead(slot)) return this.sweep();
    }
  }

  /** Clears out dead waiters, and passes their notifies to those who were waiting at the time. */
  private sweep(): void {
    const owed: [count: number, horizon: number][] = [];
    this.ring.sweep((slot) => {
      const count = notifiedIn(Atomics.exchange(this.words, tallyWord(slot), 0));
      owed.push([count, Atomics.load(this.words, horizonWord(slot))]);
    });
    // Earliest first: a later notify could take the only waiter that an earlier one may wake.
    owed.sort((a, b) => (a[1] - b[1]) | 0);
    for (const [count, horizon] of owed) this.notify(count, horizon);
  }

  waiters(): number {
    let count = 0;
    for (let slot = this.ring.top() - 1; slot >= 0; slot--) count += waitingIn(this.tally(slot));
    return count;
  }
}
