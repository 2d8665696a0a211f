import type { Linked } from '../../core/list.js';
import type { Ring } from '../../wait/ring/ring.js';
import { WaitNode } from '../../wait/ring/wait-node.js';
import { EventQueue } from '../event-queue.js';

/** A thread may have many groups on one ring, and each has a queue of its own. */
export const queueKey = (ring: Ring, slot: number): string => `${ring.id()} ${slot}`;

/**
 * The waiters that share one slot of a condition: one that blocks, or a run of one thread's async
 * ones. A member stays until it holds the mutex again, and its notify stays on the slot's tally, so
 * that the notify is passed on if the thread dies before it could act.
 */
export class Group extends WaitNode implements Linked<Group> {
  previous: Group | undefined;
  next: Group | undefined;
  members = 1;
  /** Notifies on the tally that members have already woken to. */
  collected = 0;
  private events: EventQueue | undefined;

  /** The queue for async members that have yet to be notified. */
  queue(): EventQueue {
    return (this.events ??= new EventQueue(queueKey(this.ring, this.slot), this));
  }

  /** Wakes the members that have been notified, without waiting for the event loop. */
  collect(): void {
    this.events?.collect();
  }

  override leave(): void {
    if (this.members === 0) super.leave();
  }
}
