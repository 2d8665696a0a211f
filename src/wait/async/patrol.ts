import { host } from '../../platform/host.js';
import { Slot } from '../ring/slot.js';

/** The most queues that are visited in one patrol for no reason but that it is their turn. */
const ROUND = 100;

/** A `TaskQueue`, as the dispatcher and its patrol see it. */
export interface Queue {
  readonly key: string;
  wake(): void;
  onTurn(): void;
  patrol(): void;
  /** Whether a waiter ahead of it has all of `flags`. It takes only a few plain reads. */
  isBehind(flags: number): boolean;
  /** See `suspendTasks`. Returns whether that changed anything. */
  setAway?(isAway: boolean): boolean;
  close(): void;
}

/**
 * The one timer for all of a thread's idle async waits. It also keeps the thread alive, as
 * `Atomics.waitAsync` does not.
 *
 * There may be thousands of queues, but there are few threads. So a visit notes the threads that a
 * queue is waiting for, and from then on the patrol asks after those. It visits every queue only
 * when one of them is dead or stuck, and otherwise goes round a few at a time.
 */
export class Patrol {
  /** Those to visit next: at least, all that have gone to sleep since the last patrol. */
  readonly due = new Set<Queue>();
  /** Those that had another waiter ahead of them, whose event loop could stick. */
  readonly behind = new Set<Queue>();
  readonly #queues: Map<string, Queue>;
  #round: Iterator<Queue, undefined> | undefined;
  #knownTrouble: number | undefined;
  #stopTimer: (() => void) | undefined;

  constructor(queues: Map<string, Queue>) {
    this.#queues = queues;
  }

  start(): void {
    this.#stopTimer ??= host.setTimer(host.patrolMs, () => {
      this.#stopTimer = undefined;
      this.start();
      this.#visit();
    });
  }

  stop(): void {
    if (!this.#stopTimer) return;
    this.#stopTimer();
    this.#stopTimer = this.#round = host.locals.watched = undefined;
    this.due.clear();
  }

  #visit(): void {
    const { due } = this;
    const { watched, troubleAt } = host.locals;
    // With few queues it is cheaper to visit all than to ask after every thread that is in them.
    host.locals.watched = this.#queues.size > ROUND ? (watched ?? new Set()) : undefined;
    let mustVisitAll = !watched || troubleAt !== this.#knownTrouble;
    this.#knownTrouble = troubleAt;
    for (const id of watched ?? []) if (host.isDead(id)) mustVisitAll = watched!.delete(id);
    for (const queue of this.behind) if (queue.isBehind(Slot.Woken)) due.add(queue);
    for (let count = 0; !mustVisitAll && count < ROUND; count++) {
      const queue = (this.#round ??= this.#queues.values()).next().value;
      if (queue) due.add(queue);
      else this.#round = undefined;
    }
    const queues = [...(mustVisitAll ? this.#queues.values() : due)];
    due.clear();
    for (const queue of queues) queue.patrol();
  }
}
