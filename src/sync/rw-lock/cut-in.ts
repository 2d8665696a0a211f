import { host } from '../../platform/host.js';
import { queueOn } from '../../wait/async/hold-queue.js';
import type { AsyncWait } from '../../wait/async/async-wait.js';
import { LONG_GRACE_MS, now } from '../../wait/clock.js';
import type { Line, Request } from '../../wait/order/line.js';

const FIRST_HOLD_BACK_MS = 4;

/**
 * Lets the async reads of a thread that is reading past a waiter, in time.
 *
 * Such a read may be another task's, and then the reading would never end if it passed. Or it may be
 * nested, and then the reading cannot end until it does. So spells of holding back alternate with
 * spells of passing, each pair twice as long as the last: the waiter gets in once a spell outlasts
 * the reads, and nested reads get half the time.
 */
export class CutIns {
  private readonly since = now();
  private holdBackMs = 0;
  private holdBackUntil = 0;
  /** The reads that were asked for during the reading, and when each may pass. */
  private readonly heldBack = new WeakMap<AsyncWait, number>();
  private timerAt = Infinity;
  private stopTimer: (() => void) | undefined;

  constructor(private readonly ring: Line) {}

  mustHoldBack(): boolean {
    const time = now();
    if (this.holdBackMs === 0 || time >= this.holdBackUntil + this.holdBackMs) {
      this.holdBackMs = 2 * this.holdBackMs || FIRST_HOLD_BACK_MS;
      this.holdBackUntil = time + this.holdBackMs;
    }
    return time < this.holdBackUntil;
  }

  /** Nobody is waiting. */
  stopHoldingBack(): void {
    this.holdBackMs = 0;
  }

  holdBack(task: AsyncWait): void {
    this.heldBack.set(task, this.holdBackUntil);
    this.offerAt(this.holdBackUntil);
  }

  /** Looks at the queued reads again: the reading has begun, or a write among them has given up. */
  review(): void {
    this.offerAt(this.since + FIRST_HOLD_BACK_MS);
  }

  private offerAt(time: number): void {
    if (time >= this.timerAt) return;
    this.stop();
    this.timerAt = time;
    this.stopTimer = host.setTimer(Math.max(Math.ceil(time - now()), 1), () => this.offer(time));
  }

  private offer(time: number): void {
    const queue = queueOn(this.ring);
    let nextAt = (this.timerAt = Infinity);
    let usualAt = this.since + FIRST_HOLD_BACK_MS;
    for (let task = queue?.tasks.head; task; task = task.next) {
      const passAt = this.heldBack.get(task) ?? usualAt;
      // A read that was queued behind a write of its own thread most likely means to see that write.
      if ((task.goal as Request).isExclusive) usualAt = this.since + LONG_GRACE_MS;
      else if (passAt <= time) queue!.offer(task);
      else nextAt = Math.min(nextAt, passAt);
    }
    this.offerAt(nextAt);
  }

  stop(): void {
    this.stopTimer?.();
  }
}
