import { RingWord } from '../../core/layout.js';
import { host } from '../../platform/host.js';
import { PATIENCE_MS } from '../clock.js';
import { type AsyncWait, Outcome } from './async-wait.js';
import { HoldQueue } from './hold-queue.js';

/**
 * For `Order.Queued`. A task is patient only if it asks again as soon as one was served, and goes to
 * the end. Behind the head, it turns strict at the next turn, or when a strict task asks.
 */
export class RunQueue extends HoldQueue {
  /** The dispatcher's turn in which a task was last served. */
  #servedAt = -1;
  #stopTimer: (() => void) | undefined;

  override push(task: AsyncWait): void {
    // With no other thread to take turns with, there is nothing to gain by patience.
    const hasRivals = this.node.ring.words[RingWord.Top] > 1;
    const isLast = task.arrival === 0 && task.priority <= (this.tasks.tail ?? task).priority;
    if (!hasRivals || !isLast || this.#servedAt !== this.dispatcher.turn) {
      this.#turnStrict();
      task.ticket ??= this.ticket();
    } else this.requestVisit();
    super.push(task);
  }

  #turnStrict(): void {
    for (let task = this.tasks.tail; task && task.ticket === undefined; task = task.previous)
      task.ticket = task.next?.ticket ?? this.ticket();
  }

  override attempt(task: AsyncWait): void {
    super.attempt(task);
    if (task.outcome === Outcome.Won) this.#servedAt = this.dispatcher.turn;
  }

  override onTurn(): void {
    super.onTurn();
    this.#turnStrict();
    if (!this.tasks.head || this.node.lookAt === Infinity) return;
    // The head turns strict even if no release comes. Any release wakes it meanwhile.
    this.#stopTimer ??= host.setTimer(PATIENCE_MS, () => {
      this.#stopTimer = undefined;
      this.wake();
    });
  }

  protected override emptied(mayKeep: boolean): void {
    this.#stopTimer?.();
    this.#stopTimer = undefined;
    super.emptied(mayKeep);
  }
}
