import type { Linked } from '../core/list.js';
import type { Waiter } from './waiter.js';

export const enum Outcome {
  Pending,
  Won,
  TimedOut,
  Aborted,
  /** The library itself has called the wait off. */
  Cancelled,
}

/** A task's entry in a `TaskQueue`. */
export class QueuedTask implements Linked<QueuedTask> {
  previous: QueuedTask | undefined;
  next: QueuedTask | undefined;
  outcome = Outcome.Pending;
  /** Its rank among all threads. Without one, it goes to the back when it becomes the head. */
  ticket: number | undefined;
  mayCutIn = false;
  private resolve: (() => void) | undefined;

  constructor(readonly waiter: Waiter) {}

  /** The task awaits a promise of its own, and so keeps its async context. */
  sleep(): Promise<void> {
    return new Promise((resolve) => {
      this.resolve = resolve;
    });
  }

  resume(): void {
    this.resolve?.();
    this.resolve = undefined;
  }

  offerCutIn(): void {
    if (!this.waiter.cutIn) return;
    this.mayCutIn = true;
    this.resume();
  }
}
