import { NONE } from '../../core/layout.js';
import { host } from '../../platform/host.js';
import { GRACE_MS, now } from '../clock.js';
import { type Line, Order, type Request } from '../order/line.js';
import { Place } from '../order/place.js';
import { isOlder, Slot } from '../ring/slot.js';
import { type AsyncWait, Outcome } from './async-wait.js';
import { TaskQueue } from './task-queue.js';

const requestOf = (task: AsyncWait): Request => task.goal as Request;

/**
 * Tasks that wait for a lock or permits. Each takes them for itself, just before its function runs.
 *
 * A strict task draws its ticket as it asks. A patient one draws it on becoming the head, so that
 * busy threads take turns in runs: were their tickets to interleave, each hold would cost a wake-up.
 */
export class HoldQueue extends TaskQueue<Place> {
  /** The sum of its requests' weights. */
  weight = 0;
  #lastTicket: number | undefined;
  /** The head's ticket is that of a task that got there by its priority. */
  #hasJumped = false;
  /** The tasks whose time is up, and since when there have been any. */
  #late: AsyncWait[] | undefined;
  #lateSince = 0;

  constructor(ring: Line) {
    super(ring.id(), new Place(ring, 0, 0));
  }

  push(task: AsyncWait): void {
    const { tasks } = this;
    if (requestOf(task).ring.order === Order.Fair) task.ticket ??= this.ticket();
    task.arrival ||= ++this.dispatcher.arrivals;
    this.weight += requestOf(task).weight;
    tasks.add(task);
    if (task !== tasks.head) return;
    if (task.next) {
      this.#show(task, task.next);
      this.#hasJumped = true;
      this.node.ring.wakeFirst();
      this.wake();
    } else {
      this.dispatcher.filled(this);
      this.#show(task);
    }
  }

  /** Tasks with no other waiter between them share a ticket, and hand over without the ring. */
  protected ticket(): number {
    const { ring } = this.node;
    if (ring.newest() !== this.#lastTicket) this.#lastTicket = ring.ticket();
    return this.#lastTicket;
  }

  /** `unserved` was the head until now, and has not had the lock. */
  #show(head: AsyncWait, unserved?: AsyncWait): void {
    const { node } = this;
    if (unserved && node.ring.order === Order.Loose) {
      // The place is the thread's until it wins, or tasks that time out in turn would never get it.
      head.ticket = node.ticket;
      unserved.ticket = undefined;
      return;
    }
    const flags = head.ticket === undefined ? Slot.Tasks : Slot.Tasks | Slot.Strict;
    head.ticket ??= this.ticket();
    // A task of higher priority waits by its own ticket, but a run of them costs the thread one place.
    this.#hasJumped &&= !!unserved && isOlder(node.ticket, head.ticket);
    if (this.#hasJumped) [head.ticket, unserved!.ticket] = [node.ticket, head.ticket];
    node.show(flags, head.ticket);
    this.unpark();
  }

  attempt(task: AsyncWait): void {
    const { node } = this;
    const request = requestOf(task);
    const { isOutOfTurn } = task;
    const isHead = task === this.tasks.head;
    task.isOutOfTurn = false;
    if (!isHead && !isOutOfTurn) return;
    node.setAway(false);
    const won =
      (isOutOfTurn && request.mayCutIn?.()) ||
      node.ring.tryPass(request, task.ticket, node.slot) ||
      (isHead && this.#takeOrPark(request));
    // A ticket that had grown too old has been drawn again.
    if (isHead) task.ticket = node.ticket;
    if (won) this.#end(task, Outcome.Won);
    else if (isOutOfTurn && task.isLate) this.withdraw(task, Outcome.TimedOut);
    else if (isHead) this.#judgeLate(false);
  }

  #takeOrPark(request: Request): boolean {
    while (!this.node.answer().attempt(request)) if (this.park()) return false;
    return true;
  }

  /** Lets `task` try, though others are ahead of it. */
  offer(task: AsyncWait): void {
    task.isOutOfTurn = true;
    this.dispatcher.resume(task);
  }

  /** The queue first takes what has come free, until it is stuck or for `GRACE_MS`. */
  expire(task: AsyncWait): void {
    if (!this.#late) {
      this.#lateSince = now();
      this.patrol();
    }
    (this.#late ??= []).push(task);
    this.requestVisit();
    this.wake();
  }

  /**
   * A late task times out, unless there is room for it and for all ahead of it. Then it waits its
   * turn, or if `isOverdue` goes out of turn.
   */
  #judgeLate(isOverdue: boolean): void {
    const late = this.#late;
    if (!late) return;
    const fitting = new Set<AsyncWait>();
    for (let task = this.tasks.head, needed = 0; task; task = task.next) {
      const request = requestOf(task);
      const hasRoom = needed + request.weight <= request.room();
      if (hasRoom && request.ring.looksEmpty(Slot.Strict, task.ticket, this.node.slot)) {
        needed += request.weight;
        fitting.add(task);
      } else if (!task.isLate) break;
    }
    this.#late = undefined;
    for (const task of late) {
      if (!task.isPending || task.queue !== this) continue;
      if (fitting.has(task) && !isOverdue) (this.#late ??= []).push(task);
      else if (fitting.has(task) || requestOf(task).mayCutIn?.()) this.offer(task);
      else this.withdraw(task, Outcome.TimedOut);
    }
  }

  withdraw(task: AsyncWait, outcome: Outcome): void {
    this.dispatcher.resume(task);
    this.#end(task, outcome);
  }

  #end(task: AsyncWait, outcome: Outcome): void {
    const { tasks, node } = this;
    const request = requestOf(task);
    const wasHead = task === tasks.head;
    const won = outcome === Outcome.Won;
    tasks.remove(task);
    this.weight -= request.weight;
    task.outcome = outcome;
    if (!wasHead) return;
    if (tasks.head) {
      // A ticket may go back to a task that was displaced, but never on to one that asked later.
      this.#hasJumped &&= tasks.head.arrival < task.arrival;
      this.#show(tasks.head, won ? undefined : task);
    } else {
      this.#late = undefined;
      node.hide();
      this.emptied(won && node.slot !== NONE);
    }
    node.passOn(request, won);
    if (!won) this.wake();
  }

  override onTurn(): void {
    super.onTurn();
    if (this.#late && now() - this.#lateSince >= GRACE_MS) this.#judgeLate(true);
    if (this.#late) this.requestVisit();
  }

  setAway(isAway: boolean): boolean {
    if (!this.tasks.head || !this.node.setAway(isAway)) return false;
    this.unpark();
    this.wake();
    return true;
  }
}

/** This thread's queue on `ring`, which may be empty. */
export const queueOn = (ring: Line): HoldQueue | undefined =>
  host.locals.dispatcher?.queueOn(ring) as HoldQueue | undefined;

/** How many of this thread's tasks are waiting on `ring`. */
export const tasksOn = (ring: Line): number => queueOn(ring)?.tasks.size ?? 0;
