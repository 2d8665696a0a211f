import { NONE } from '../../core/layout.js';
import type { AsyncWait } from '../../wait/async/async-wait.js';
import { GRACE_MS, LONG_GRACE_MS } from '../../wait/clock.js';
import type { Ring } from '../../wait/ring/ring.js';
import { isOlder, Slot, ticketOf } from '../../wait/ring/slot.js';
import { Gathering, type Holds, type Member, pollPastDeaths } from './gathering.js';
import { addPartialHolder, deletePartialHolder, type PartialHolder } from './partial-holds.js';

/** Where a task stands in one member's queue: among all threads, and among its own thread's tasks. */
type Rank = Pick<AsyncWait, 'ticket' | 'arrival'>;

/** The rank of one that holds the lock, and so is ahead of every waiter. */
function frontOf(ring: Ring): Rank {
  let ticket = ring.ticket();
  for (let slot = 0, top = ring.top(); slot < top; slot++) {
    const word = ring.data(slot);
    if (word & Slot.Present && isOlder(word, ticket)) ticket = ticketOf(word);
  }
  return { ticket: (ticket - Slot.Ticket) | 0, arrival: -1 };
}

/**
 * One async wait for all the members.
 *
 * While its thread blocks, its holds may be in the way of whatever that thread is waiting for, so it
 * can be sent back. It then returns to each queue with the rank that it had there. It also doubles
 * its grace, or a thread that often blocks would never let it get to the end.
 */
export class Acquisition implements PartialHolder {
  graceMs: number = GRACE_MS;
  private readonly gathering: Gathering;
  /** The wait for the next member has begun. */
  private hasStage = false;
  private isStageCancelled = false;
  /** By member, for those that it was sent back from. */
  private readonly ranks: (Rank | undefined)[] = [];

  constructor(
    private readonly members: Member[],
    private readonly wait: AsyncWait,
  ) {
    this.gathering = new Gathering(members);
  }

  advance(): Holds | null {
    const { gathering } = this;
    deletePartialHolder(this);
    try {
      const holds = gathering.advance((member) => this.advanceOn(member));
      if (holds === null && gathering.holds.length > 0) addPartialHolder(this);
      return holds;
    } catch (error) {
      gathering.backTo(0);
      throw error;
    }
  }

  private advanceOn(member: Member): unknown {
    const { wait } = this;
    // `isOver` also tells the dispatcher that the task has run.
    if (this.isStageCancelled && wait.isOver()) this.hasStage = false;
    this.isStageCancelled = false;
    if (!this.hasStage) {
      const { signal } = wait.limits;
      if (signal?.aborted) throw signal.reason;
      // Behind tasks of its own thread, it is for them to notice a death.
      const poll = (): unknown => member.pollAsync();
      const hold = member.pending() > 0 ? poll() : pollPastDeaths(member, poll);
      if (hold !== null) return hold;
      this.join(member);
      this.hasStage = true;
    }
    const hold = wait.advance();
    if (hold !== null) this.hasStage = false;
    return hold;
  }

  private join(member: Member): void {
    const { wait } = this;
    const rank = this.ranks[this.gathering.holds.length];
    wait.ticket = rank?.ticket;
    wait.arrival = rank?.arrival ?? 0;
    member.waitAsync(wait);
    // At once, before the tasks that were woken when it let go can take the members after this one.
    if (rank) wait.queue?.attempt?.(wait);
  }

  release(ring?: Ring): void {
    const { gathering, members, wait } = this;
    const held = members.slice(0, gathering.holds.length);
    // Those after it must go too: to hold them while waiting for it would be out of order.
    const kept = ring ? held.findIndex((member) => member.ring.id() === ring.id()) : 0;
    if (kept === NONE) return;
    if (!ring) this.graceMs = Math.min(2 * this.graceMs, LONG_GRACE_MS);
    if (kept === 0) deletePartialHolder(this);

    // A stage that has timed out or been aborted stays, to throw its error.
    if (wait.isPending) {
      this.ranks[held.length] = { ticket: wait.ticket, arrival: wait.arrival };
      this.isStageCancelled = true;
      wait.cancel();
    }
    for (let i = kept; i < held.length; i++) this.ranks[i] = frontOf(held[i].ring);
    gathering.backTo(kept);
  }
}
