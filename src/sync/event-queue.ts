import { host } from '../platform/host.js';
import { type AsyncWait, Outcome } from '../wait/async/async-wait.js';
import { TaskQueue } from '../wait/async/task-queue.js';
import type { Ring } from '../wait/ring/ring.js';
import { Slot } from '../wait/ring/slot.js';
import { type Waiter, WaitNode } from '../wait/ring/wait-node.js';

/** Tasks that wait for a notify or a round. Nothing is held afterwards, so one collects for all. */
export class EventQueue extends TaskQueue {
  push(task: AsyncWait): void {
    this.tasks.push(task);
    if (task !== this.tasks.head) return;
    this.dispatcher.filled(this);
    this.node.prepare();
    this.unpark();
  }

  override wake(): void {
    void Promise.resolve().then(() => this.collect());
  }

  /** Ends the waits whose events have come. */
  collect(): void {
    for (let head = this.tasks.head; head; head = this.tasks.head) {
      if ((head.goal as Waiter).attempt(this.node.prepare())) this.end(head, Outcome.Won);
      else if (this.park()) return;
    }
  }

  expire(task: AsyncWait): void {
    this.patrol();
    this.withdraw(task, Outcome.TimedOut);
  }

  /** It is too late if the event has come already. */
  withdraw(task: AsyncWait, outcome: Outcome): void {
    this.collect();
    if (task.outcome !== Outcome.Pending) return;
    const isTooLate = (task.goal as Waiter).withdraw?.(this.node) === false;
    this.end(task, isTooLate ? Outcome.Won : outcome);
    this.collect();
  }

  private end(task: AsyncWait, outcome: Outcome): void {
    this.tasks.remove(task);
    task.outcome = outcome;
    this.dispatcher.resume(task);
    if (!this.tasks.head) this.emptied(false);
  }
}

/** The queue for this thread's tasks on `ring`. The caller must add a task at once. */
export function eventQueueFor(ring: Ring): EventQueue {
  const queue = host.locals.dispatcher?.queueOn(ring) as EventQueue | undefined;
  return queue ?? new EventQueue(ring.id(), new WaitNode(ring, Slot.Tasks));
}
