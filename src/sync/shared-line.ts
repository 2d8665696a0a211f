import { Header } from '../core/layout.js';
import { HoldQueue, queueOn } from '../wait/async/hold-queue.js';
import { RunQueue } from '../wait/async/run-queue.js';
import { Line, Order, type Request } from '../wait/order/line.js';
import { isBlocked, Slot } from '../wait/ring/slot.js';

/**
 * The line of a `Semaphore`, an `RwLock` or a table of keys. None has one state word with room for a
 * flag, so a sleeper asks for a wake-up by a word of its own.
 */
export class SharedLine extends Line {
  queue(): HoldQueue {
    return queueOn(this) ?? (this.order === Order.Fair ? new HoldQueue(this) : new RunQueue(this));
  }

  override wantWake(): void {
    Atomics.store(this.words, Header.WakeWanted, 1);
  }

  /** Call after every release. */
  released(): void {
    if (Atomics.load(this.words, Header.WakeWanted) !== 0) {
      Atomics.store(this.words, Header.WakeWanted, 0);
      this.wakeFirst();
    }
    // A thread's next task is as good as running, so it hears of a release without asking.
    this.wakeOwnTasks();
  }

  /** A blocked thread shows as a waiter only once it has a right to its place. */
  override count(): number {
    return this.waiterIds((word) => !isBlocked(word) || (word & Slot.Strict) !== 0).length;
  }

  /** One release can make room for many, and each wakes the next. */
  override served(request: Request): void {
    if (!request.isExclusive && request.room() > 0) this.released();
  }
}
