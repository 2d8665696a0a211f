import { LockError, lockError } from '../../core/errors.js';
import type { Limits } from '../../core/options.js';
import type { Ranked } from '../../core/sorted-list.js';
import { onAbort } from '../../platform/abort.js';
import { host } from '../../platform/host.js';
import { startTimeout } from '../../platform/timeout.js';
import type { Request } from '../order/line.js';
import type { Waiter } from '../ring/wait-node.js';

export const enum Outcome {
  Pending,
  Won,
  TimedOut,
  Aborted,
  /** The library itself has called the wait off. */
  Cancelled,
}

/** What a task asks of its `TaskQueue`. */
interface Queue {
  push(task: AsyncWait): void;
  /** Called by the task itself, each time that it is resumed. */
  attempt?(task: AsyncWait): void;
  expire(task: AsyncWait): void;
  withdraw(task: AsyncWait, outcome: Outcome): void;
}

/**
 * One task's wait, with its timeout and signal, in one queue or in several in turn.
 *
 *   wait.join(…);
 *   while (!wait.isOver()) await wait.sleep();
 *
 * `isOver` is what takes a lock, so the task's function begins in the same microtask. Were there a
 * gap, a blocking call in it would find its own thread holding the lock for a task not yet begun.
 */
export class AsyncWait implements Ranked<AsyncWait> {
  previous: AsyncWait | undefined;
  next: AsyncWait | undefined;
  stop: Ranked<AsyncWait>['stop'];
  queue: Queue | undefined;
  /** What it waits for: a `Request` in a `HoldQueue`, and a `Waiter` in any other. */
  goal: Request | Waiter | undefined;
  outcome = Outcome.Cancelled;
  /** Its rank among all threads. A patient task has none until it is the head. */
  ticket: number | undefined;
  /** Its rank among its thread's tasks. One that joins a queue with a rank keeps it. */
  arrival = 0;
  /** It is to try once, wherever it is in its queue. */
  isOutOfTurn = false;
  isLate = false;
  /** It has reason to look again, and has not yet done so. */
  isDue = false;
  /** Set while it sleeps. The task awaits a promise of its own, and so keeps its async context. */
  resolve: (() => void) | undefined;
  #hasSlept = false;
  #stopListening: (() => void) | undefined;
  #stopTimer: (() => void) | undefined;
  /** Has the caller's stack, which will be gone by the timeout. */
  #callSite: Error | undefined;

  /** This changes nothing shared, so a faulty signal throws before there is anything to undo. */
  constructor(
    readonly limits: Limits,
    readonly priority = 0,
  ) {
    const { timeout, signal } = limits;
    if (!host.hasTimers) throw lockError(LockError, 'An async wait needs timers. Use tryLock.');
    if (signal) this.#stopListening = onAbort(signal, this.#abort.bind(this));
    if (timeout === Infinity) return;
    this.#callSite = new Error();
    if (timeout > 0) this.#stopTimer = startTimeout(timeout, this.#expire.bind(this));
    else this.isLate = true;
  }

  join(queue: Queue, goal: Request | Waiter): this {
    this.queue = queue;
    this.goal = goal;
    this.outcome = Outcome.Pending;
    this.isOutOfTurn = this.isDue = this.#hasSlept = false;
    queue.push(this);
    return this;
  }

  get isPending(): boolean {
    return this.outcome === Outcome.Pending;
  }

  /** Makes an attempt, if the task has been resumed for one. */
  isOver(): boolean {
    const hasSlept = this.#hasSlept;
    if (hasSlept) {
      this.isDue = false;
      host.locals.dispatcher!.resumeNext();
    }
    if (this.limits.signal?.aborted) this.#abort();
    if (!hasSlept && this.isLate) this.#expire();
    if (hasSlept && this.isPending) this.queue!.attempt?.(this);
    // A timeout sleeps at least once, so that a loop on `timeout: 0` lets the event loop turn.
    return !this.isPending && (hasSlept || this.outcome !== Outcome.TimedOut);
  }

  /** For a `Request`: the hold, or null if the task must sleep and call again. */
  advance(): unknown {
    return this.isOver() ? this.result(this.goal as Request) : null;
  }

  sleep(): Promise<void> {
    const promise = new Promise<void>((resolve) => (this.resolve = resolve));
    this.#hasSlept = true;
    if (this.isDue) host.locals.dispatcher!.schedule(this);
    return promise;
  }

  /** Returns whether it was asleep. */
  awaken(): boolean {
    const { resolve } = this;
    this.resolve = undefined;
    resolve?.();
    return resolve !== undefined;
  }

  #expire(): void {
    this.isLate = true;
    if (this.isPending) this.queue!.expire(this);
  }

  #abort(): void {
    if (!this.isPending) return;
    this.cancel(Outcome.Aborted);
    // Waits that are each aborted before the patrol timer fires would never notice a death.
    this.goal!.patrol?.();
  }

  /** Leaves the queue. The task hears of it in a microtask, however many others are due. */
  cancel(outcome = Outcome.Cancelled): void {
    this.awaken();
    if (this.isPending) this.queue!.withdraw(this, outcome);
  }

  /** Throws the signal's reason after an abort. Otherwise it is what `finish` makes of the wait. */
  result<T>(goal: { finish(won: boolean, timeout: number): T }): T {
    const { outcome, limits } = this;
    if (outcome === Outcome.Aborted) throw limits.signal?.reason;
    try {
      return goal.finish(outcome === Outcome.Won, limits.timeout);
    } catch (error) {
      const stack = outcome === Outcome.TimedOut && this.#callSite?.stack;
      if (typeof stack === 'string')
        (error as Error).stack = stack.replace(/^Error\b.*/, () => String(error));
      throw error;
    }
  }

  /** Must be called, however the wait ends. */
  dispose(): void {
    this.cancel();
    this.#stopListening?.();
    this.#stopTimer?.();
    this.#stopListening = undefined;
  }
}
