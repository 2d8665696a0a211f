import { timeUnchanged } from '../../core/sightings.js';
import { host } from '../../platform/host.js';
import { GRACE_MS, LONG_GRACE_MS } from '../../wait/clock.js';
import type { ChannelEnd } from './end.js';
import { ChannelWord } from './layout.js';

/** @internal A send, as the claim sees it. */
export interface Claimant {
  /** The words that its message takes. */
  readonly size: number;
  /** Its rank among the waiting senders, or 0 until it waits. */
  ticket: number;
  /** The channel's count of lapses when it first had the claim. */
  lapsesAtFirst: number | undefined;
}

const isEarlierTicket = (a: number, b: number): boolean => ((a - b) | 0) < 0;

/**
 * @internal Keeps small messages from starving a large one. The sender that has waited longest
 * claims the room that it needs, and others may use only what is left over.
 *
 * A claim lapses if its thread dies, or if the room is there and stays unused, as when the sender is
 * a task whose thread is blocked. So a claim can delay others but not stop them, and one that a dying
 * thread left half written does no more harm. Only `stake` and `timeLeft` need the send lock.
 */
export class Claim {
  constructor(
    private readonly words: Int32Array,
    private readonly sendEnd: ChannelEnd,
  ) {}

  /** The claimant's ticket, or 0. */
  ticket(): number {
    return Atomics.load(this.words, ChannelWord.Claim);
  }

  drop(ticket: number): void {
    Atomics.compareExchange(this.words, ChannelWord.Claim, ticket, 0);
  }

  isOfDeadThread(): boolean {
    return host.isDead(this.words[ChannelWord.ClaimThread]);
  }

  /** The words that `sender` must leave free. A blocked thread goes ahead of its own tasks. */
  wordsAheadOf(sender: Claimant, isBlocking: boolean): number {
    const { words } = this;
    // A plain read will do to see that there is none: a claim is staked under the lock.
    const ticket = words[ChannelWord.Claim] && this.ticket();
    if (ticket === 0) return 0;
    if (sender.ticket !== 0 && !isEarlierTicket(ticket, sender.ticket)) return 0;
    if (isBlocking && words[ChannelWord.ClaimThread] === host.id) return 0;
    return words[ChannelWord.ClaimWords];
  }

  /** For a sender that is about to wait. It gets the claim, unless an earlier one has it. */
  stake(sender: Claimant): void {
    const { words } = this;
    // Tickets are odd, and so never 0.
    sender.ticket ||= (words[ChannelWord.Tickets] += 2) | 1;
    const ticket = this.ticket();
    if (ticket !== 0 && !isEarlierTicket(sender.ticket, ticket)) return;
    words[ChannelWord.ClaimThread] = host.id;
    words[ChannelWord.ClaimWords] = sender.size;
    // One that is back after a lapse is slow, and not stuck.
    sender.lapsesAtFirst ??= words[ChannelWord.Lapses];
    words[ChannelWord.IsClaimSlow] = Number(sender.lapsesAtFirst !== words[ChannelWord.Lapses]);
    Atomics.store(words, ChannelWord.Claim, sender.ticket);
  }

  /** For a sender that only the claim holds back: the milliseconds until it lapses, or 0 if it has. */
  timeLeft(room: number): number {
    const { words } = this;
    const ticket = this.ticket();
    if (ticket === 0) return 0;
    const left = room < words[ChannelWord.ClaimWords] ? Infinity : this.graceLeft(ticket);
    if (left > 0 && !this.isOfDeadThread()) return left;
    words[ChannelWord.Lapses]++;
    this.drop(ticket);
    return 0;
  }

  private graceLeft(ticket: number): number {
    const { words } = this;
    const grace = words[ChannelWord.IsClaimSlow] ? LONG_GRACE_MS : GRACE_MS;
    const claim = `${ticket} after ${words[ChannelWord.Lapses]} lapses`;
    return Math.max(grace - timeUnchanged(`claim on ${this.sendEnd.id()}`, claim), 0);
  }
}
