import { inheritFromDead } from '../../core/deaths.js';
import { NONE, RingWord, Size } from '../../core/layout.js';
import type { Region } from '../../core/region.js';
import { host } from '../../platform/host.js';
import { AdaptiveSpin } from '../../wait/blocking/spin.js';
import { Ring } from '../../wait/ring/ring.js';
import { isActive, isOlder, Slot, ticketOf } from '../../wait/ring/slot.js';
import { Group, queueKey } from './group.js';

/**
 * A slot of the ring holds a `Group`. After the ring come two more words for each slot.
 *
 *   tally        ticket's low bits << 20 | notified << 10 | waiting
 *   notifiedAt   the ticket of the group's last notify, for a notify takes a ticket too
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

export const WAIT_SET_BYTES: number = Size.WideRingBytes + 8 * Size.WideRing;

const tallyWord = (slot: number): number => Size.WideRingBytes / 4 + 2 * slot;
const notifiedAtWord = (slot: number): number => tallyWord(slot) + 1;
const tagOf = (ticket: number): number => Math.imul(ticketOf(ticket), Tally.Tag / Slot.Ticket);
const waitingIn = (tally: number): number => tally & Tally.Max;
const notifiedIn = (tally: number): number => ((tally & (Tally.Tag - 1)) / Tally.Notified) | 0;

/** The waiters of a condition variable. */
export class WaitSet extends Ring {
  readonly spinner: AdaptiveSpin = new AdaptiveSpin();
  /** Asked at each patrol. If it is true, all are notified. */
  isNotifyDue: (() => boolean) | undefined;

  constructor(readonly region: Region) {
    super(region.words, Size.WideRing);
  }

  override wakeOwnTasks(slot: number): void {
    host.locals.dispatcher?.queues.get(queueKey(this, slot))?.wake();
  }

  private tally(slot: number): number {
    return Atomics.load(this.words, tallyWord(slot));
  }

  private swap(slot: number, from: number, to: number): boolean {
    return Atomics.compareExchange(this.words, tallyWord(slot), from, to) === from;
  }

  /** Starts a group of one. */
  join(): Group {
    const group = new Group(this).prepare();
    if (group.slot === NONE) {
      this.sweepAndPassOn();
      group.prepare();
    }
    if (group.slot === NONE) {
      throw new RangeError(`${this.region.title} is full: all ${this.capacity} slots are in use.`);
    }
    Atomics.store(this.words, tallyWord(group.slot), tagOf(group.ticket) | Tally.Waiting);
    return group;
  }

  /** Adds a waiter to this thread's latest group, if that keeps order or the ring is crowded. */
  extend(group: Group): boolean {
    const { slot, ticket } = group;
    if (group.members === Tally.Max) return false;
    for (;;) {
      const tally = this.tally(slot);
      const isNewest = Atomics.load(this.words, RingWord.Tickets) === ((ticket + Slot.Ticket) | 0);
      if (!isNewest && !this.isCrowded()) return false;
      // Hand out the notifies that have come so far, or the newcomer could end up with one.
      if (notifiedIn(tally) > group.collected) group.collect();
      if (this.swap(slot, tally, tally + Tally.Waiting)) break;
    }
    group.members++;
    return true;
  }

  /** Half of the slots are kept for threads that have no group to extend. */
  private isCrowded(): boolean {
    let used = 0;
    for (let slot = this.top() - 1; slot >= 0; slot--) {
      if (this.words[this.idWord(slot)] !== 0) used++;
    }
    return used >= this.capacity / 2;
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
    this.notifyEarlierThan(Atomics.load(this.words, notifiedAtWord(group.slot)));
  }

  depart(group: Group, wasNotified: boolean): void {
    if (wasNotified) {
      Atomics.sub(this.words, tallyWord(group.slot), Tally.Notified);
      group.collected--;
    }
    group.members--;
    group.leave();
  }

  notifyOne(): void {
    if (!this.looksEmpty()) this.notifyFirst(this.ticket(), () => true);
  }

  notifyAll(): void {
    if (this.looksEmpty()) return;
    const ticket = this.ticket();
    // List them first: one that has been woken may wait again before this is done.
    const groups: { slot: number; word: number; count: number }[] = [];
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      const word = this.data(slot);
      const count = this.waitingAt(slot, word);
      if (count > 0) groups.push({ slot, word, count });
    }
    groups.sort((a, b) => (a.word - b.word) | 0);
    for (const { slot, word, count } of groups) this.notifyGroup(slot, word, count, ticket);
  }

  /**
   * Leaves out the tickets from `ticket` to the present one. To ask instead which are older would
   * lose a waiter that had stayed while the tickets went half way round their circle.
   */
  private notifyEarlierThan(ticket: number): void {
    const since = (later: number): number => (later - ticket) >>> 0;
    const tickets = (): number => Atomics.load(this.words, RingWord.Tickets);
    this.notifyFirst(ticket, (word) => since(ticketOf(word)) >= since(tickets()));
  }

  private notifyFirst(ticket: number, isEligible: (word: number) => boolean): void {
    for (;;) {
      let first = NONE;
      let oldest = 0;
      for (let slot = 0, top = this.top(); slot < top; slot++) {
        const word = this.data(slot);
        if (!isActive(word) || (first !== NONE && !isOlder(word, oldest))) continue;
        if (this.waitingAt(slot, word) > 0 && isEligible(word)) [first, oldest] = [slot, word];
      }
      if (first === NONE || this.notifyGroup(first, oldest, 1, ticket)) return;
    }
  }

  /** The waiting members of the group whose slot word is `word`, or 0 if it has gone. */
  private waitingAt(slot: number, word: number, tally = this.tally(slot)): number {
    const isSameGroup = (word & Slot.Present) !== 0 && (tally & -Tally.Tag) === tagOf(word);
    return isSameGroup ? waitingIn(tally) : 0;
  }

  /** Notifies up to `count` members. Returns false if none is waiting any more. */
  private notifyGroup(slot: number, word: number, count: number, ticket: number): boolean {
    for (;;) {
      const tally = this.tally(slot);
      const taken = Math.min(count, this.waitingAt(slot, word, tally));
      if (taken === 0) return false;
      Atomics.store(this.words, notifiedAtWord(slot), ticket);
      if (this.swap(slot, tally, tally + taken * (Tally.Notified - Tally.Waiting))) break;
    }
    this.wake(slot);
    return true;
  }

  /** A notify that a dead thread never acted on, or never delivered, stays on a tally. */
  patrolNotified(): void {
    if (this.isNotifyDue?.()) this.notifyAll();
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      if (notifiedIn(this.tally(slot)) === 0) continue;
      if (this.isDead(slot)) return this.sweepAndPassOn();
      this.wake(slot);
    }
  }

  /**
   * Clears out dead waiters, and passes their notifies to those who were waiting at the time. Each
   * stays on its tally until it has been passed on, in case this thread dies too.
   */
  private sweepAndPassOn(): void {
    const dead: { slot: number; ticket: number }[] = [];
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      if (!inheritFromDead(this.words, this.idWord(slot))) continue;
      // With nobody waiting in it, the group gets no more notifies.
      Atomics.and(this.words, tallyWord(slot), ~Tally.Max);
      dead.push({ slot, ticket: Atomics.load(this.words, notifiedAtWord(slot)) });
    }
    // Earliest first: a later notify could take the only waiter that an earlier one may wake.
    dead.sort((a, b) => (a.ticket - b.ticket) | 0);
    for (const { slot, ticket } of dead) {
      while (notifiedIn(this.tally(slot)) > 0) {
        this.notifyEarlierThan(ticket);
        Atomics.sub(this.words, tallyWord(slot), Tally.Notified);
      }
      this.free(slot);
    }
  }

  waiters(): number {
    let count = 0;
    for (let slot = this.top() - 1; slot >= 0; slot--) count += waitingIn(this.tally(slot));
    return count;
  }
}
