import { RingWord } from '../../core/layout.js';
import { type Linked, List } from '../../core/list.js';
import { host } from '../../platform/host.js';
import { now, PATIENCE_MS } from '../clock.js';
import type { Ring } from '../ring/ring.js';
import type { AsyncWait } from './async-wait.js';
import { Patrol, type Queue } from './patrol.js';

declare module '../../platform/host.js' {
  interface Locals {
    dispatcher?: Dispatcher;
  }
}

interface Due extends Linked<Due> {
  readonly task: AsyncWait;
}

/** While tasks are quick, the clock is read less and less often, down to one in this many. */
const MAX_STRIDE = 8;

const hasRunOut = (task: AsyncWait): boolean => task.isLate && task.limits.timeout > 0;

/**
 * Connects all of a thread's task queues to its event loop.
 *
 * It resumes one task at a time, by microtask, for a slice of `PATIENCE_MS`. Then the event loop has
 * a turn. Whatever is dear (asking for a wake-up, `Atomics.waitAsync`, the patrol timer) is put off
 * until that turn, by which time most waits are over.
 */
export class Dispatcher {
  readonly queues = new Map<string, Queue>();
  readonly patrol: Patrol = new Patrol(this.queues);
  arrivals = 0;
  /** Counts the turns that it has had. */
  turn = 0;
  /** When the thread first blocked, of all the times since the last turn. */
  blockedSince: number | undefined;

  /** The one queue that is empty. It is kept until the next turn, as its tasks often come back. */
  #spare: Queue | undefined;
  #recent: Queue | undefined;
  /** The queues to visit at the next turn, once one has been asked for. */
  #visits: Queue[] | undefined;

  /** The tasks to resume. Those whose time has run out wait apart, so that no backlog delays them. */
  readonly #late = new List<Due>();
  readonly #due = new List<Due>();
  /** A task has been resumed, and has yet to run. */
  #isResuming = false;
  /** When the slice ends, or 0 if none has begun since the last turn. */
  #sliceEnd = 0;
  #readAt = 0;
  #stride = 0;
  #untilReading = 0;

  get isIdle(): boolean {
    return this.queues.size === (this.#spare ? 1 : 0);
  }

  /** It may be empty. */
  queueOn(ring: Ring): Queue | undefined {
    if (this.queues.size === 0 || ring.words[RingWord.Top] === 0) return undefined;
    const key = ring.id();
    return this.#recent?.key === key ? this.#recent : (this.#recent = this.queues.get(key));
  }

  /** `queue` has got its first task. */
  filled(queue: Queue): void {
    if (queue === this.#spare) {
      this.#spare = undefined;
    } else {
      this.#closeSpare();
      this.queues.set(queue.key, queue);
      // Nothing is known of how quick its tasks are.
      this.#untilReading = this.#stride = 0;
    }
  }

  /** `queue` has lost its last task. */
  emptied(queue: Queue, mayKeep: boolean): void {
    this.#closeSpare();
    this.#spare = queue;
    if (mayKeep) this.requestTurn();
    else this.#closeSpare();
    if (this.isIdle) this.patrol.stop();
  }

  #closeSpare(): void {
    const spare = this.#spare;
    if (!spare) return;
    this.#spare = this.#recent = undefined;
    this.queues.delete(spare.key);
    this.patrol.behind.delete(spare);
    spare.close();
  }

  /** Makes `task` look again, after those that are due already. */
  resume(task: AsyncWait): void {
    if (task.isDue && !hasRunOut(task)) return;
    task.isDue = true;
    // One that is running is resumed as it goes to sleep.
    if (task.resolve) this.schedule(task);
  }

  schedule(task: AsyncWait): void {
    const isNext = !this.#isResuming && !this.#due.head && !this.#late.head;
    if (isNext && this.#hasTimeLeft()) this.#isResuming = task.awaken();
    else (hasRunOut(task) ? this.#late : this.#due).push({ task });
  }

  /** Called by each task that has been resumed, as it begins to run. */
  resumeNext(): void {
    for (this.#isResuming = false; !this.#isResuming;) {
      // Each list goes first in every other slice, or tasks that retry on timeout could starve the rest.
      const list = !this.#late.head || (this.turn % 2 && this.#due.head) ? this.#due : this.#late;
      const { head } = list;
      if (!head || !this.#hasTimeLeft()) return;
      list.remove(head);
      // That a timeout is quick says nothing of the holds after it.
      if (head.task.isLate) this.#untilReading = this.#stride = 0;
      this.#isResuming = head.task.awaken();
    }
  }

  #hasTimeLeft(): boolean {
    if (--this.#untilReading > 0) return true;
    const time = now();
    const left = (this.#sliceEnd ||= time + PATIENCE_MS) - time;
    const isQuick = (time - this.#readAt) * MAX_STRIDE < left;
    this.#untilReading = this.#stride = isQuick ? Math.min(this.#stride + 1, MAX_STRIDE) : 0;
    this.#readAt = time;
    this.requestTurn();
    return left > 0;
  }

  /** Returns the queues that the next turn will visit. */
  requestTurn(): Queue[] {
    if (!this.#visits) host.nextTurn(this.#onTurn.bind(this));
    return (this.#visits ??= []);
  }

  #onTurn(): void {
    const visits = this.#visits!;
    this.#visits = this.blockedSince = undefined;
    this.#sliceEnd = this.#untilReading = this.#stride = 0;
    this.turn++;
    this.#closeSpare();
    for (const queue of visits) queue.onTurn();
    this.resumeNext();
    if (!this.isIdle) this.patrol.start();
  }
}
