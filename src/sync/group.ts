import { Line } from '../core/line.js';
import { Place } from '../core/place.js';

/**
 * The waiters that share one slot of a condition: one that blocks, or a run of one thread's async
 * ones. A member stays until it holds the mutex again, and its notify stays on the slot's tally, so
 * that the notify is passed on if the thread dies before it could act.
 */
export class Group extends Place {
  members = 1;
  /** Notifies on the tally that members have already woken to. */
  collected = 0;
  #line: Line | undefined;

  /** For the members that are still waiting asynchronously. */
  get line(): Line {
    return (this.#line ??= new Line(this, () => (this.#line = undefined)));
  }

  /** Wakes the members that have been notified, without waiting for the event loop. */
  collect(): void {
    this.#line?.drain();
  }

  override leave(): void {
    if (this.members === 0) super.leave();
  }
}
