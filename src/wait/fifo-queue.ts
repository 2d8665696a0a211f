import { NONE, RingWord } from '../core/layout.js';
import { host } from '../platform/host.js';
import { now } from './clock.js';
import type { QueuedTask } from './queued-task.js';
import { TaskQueue } from './task-queue.js';

/** About what it costs to hand over to a task of another thread. */
const HANDOVER_MS = 0.05;
/** How long the requests of a run go without tickets. */
const RUN_MS = 1;

/**
 * A thread's tasks in a `FifoRing`.
 *
 * Tasks that ask again as soon as they have been served would interleave with those of other
 * threads, and each hold would cost a handover between threads. So such a request gets its ticket
 * late, together with all that follow it. Until then it overtakes nobody: it is served only if no
 * other thread is waiting, and otherwise stands back. Threads thus take turns in runs.
 */
export class FifoQueue extends TaskQueue {
  private servedAt = -Infinity;
  private isStandingBack = false;
  /** When the tasks that have no tickets are to get them. */
  private ticketsAt = Infinity;
  /** The earliest `cutInAt` of any waiter. */
  private cutInAt = Infinity;
  private timerAt = Infinity;
  private stopTimer: (() => void) | undefined;

  override push(task: QueuedTask): void {
    if (this.ticketsAt === Infinity && this.isShared() && now() - this.servedAt < HANDOVER_MS) {
      this.ticketsAt = this.servedAt + RUN_MS;
    }
    super.push(task, this.ticketsAt === Infinity);
    this.cutInAt = Math.min(this.cutInAt, task.waiter.cutInAt ?? Infinity);
    if (this.dueAt() < this.timerAt) this.dispatcher.visitAtNextTurn(this);
  }

  /** Whether the ring has ever had a waiter beside this one. If not, there is no call for a clock. */
  private isShared(): boolean {
    return this.node.ring.words[RingWord.Top] > 1;
  }

  protected override promote(head: QueuedTask): void {
    super.promote(head);
    const { node } = this;
    if (this.ticketsAt === Infinity && this.isShared()) this.servedAt = now();
    if (head.ticket !== undefined || this.isStandingBack || this.isSuspended) return;
    this.isStandingBack = node.ring.first((slot) => slot !== node.slot) !== NONE;
    if (this.isStandingBack) node.setSuspended(true);
  }

  private issueTickets(): void {
    if (this.ticketsAt === Infinity) return;
    this.ticketsAt = Infinity;
    let task = this.tasks.tail;
    while (task?.previous && task.previous.ticket === undefined) task = task.previous;
    for (; task; task = task.next) task.ticket ??= this.node.ring.ticket();
    if (this.isStandingBack) this.resume();
    this.isStandingBack = false;
  }

  private offerCutIns(time: number): void {
    this.cutInAt = Infinity;
    for (let task = this.tasks.head; task; task = task.next) {
      const { cutInAt = Infinity } = task.waiter;
      if (cutInAt <= time) task.offerCutIn();
      else this.cutInAt = Math.min(this.cutInAt, cutInAt);
    }
  }

  private dueAt(): number {
    return Math.min(this.ticketsAt, this.cutInAt);
  }

  private setTimer(): void {
    const time = this.dueAt();
    if (time >= this.timerAt) return;
    this.stopTimer?.();
    this.timerAt = time;
    this.stopTimer = host.setTimer(Math.max(Math.ceil(time - now()), 1), () => {
      this.timerAt = Infinity;
      if (this.ticketsAt <= time) this.issueTickets();
      if (this.cutInAt <= time) this.offerCutIns(time);
      this.setTimer();
    });
  }

  override onTurn(): void {
    super.onTurn();
    if (this.isOpen) this.setTimer();
  }

  override expire(task: QueuedTask): void {
    this.issueTickets();
    super.expire(task);
  }

  override suspend(): boolean {
    this.issueTickets();
    return super.suspend();
  }

  protected override close(): void {
    this.stopTimer?.();
    super.close();
  }
}
