// The classic wrong turns. Each differs from a correct lock in the one place that is marked.
import { Cell, disableInterrupts, enableInterrupts } from '../uniprocessor/index.js';
import { switchThread, WaitQueue } from '../uniprocessor/index.js';

const FREE = 0;
const BUSY = 1;

export const makeParts = (): Record<'value' | 'guard' | 'queue', unknown> => ({
  value: new Cell({ name: 'lock' }),
  guard: new Cell({ name: 'guard' }),
  queue: new WaitQueue(),
});
export type Parts = ReturnType<typeof makeParts>;

/** Switch still needs interrupts off, so "turning them on early" is a window that closes again. */
function letInterruptsIn(): void {
  enableInterrupts();
  disableInterrupts();
}

export abstract class BrokenLock {
  protected readonly value: Cell;
  protected readonly guard: Cell;
  protected readonly queue: WaitQueue;

  constructor(parts: Parts) {
    this.value = Cell.from(parts.value);
    this.guard = Cell.from(parts.guard);
    this.queue = WaitQueue.from(parts.queue);
  }

  /** Returns once the lock has been handed to this thread. Interrupts are off. */
  protected abstract wait(): void;

  lock(): void {
    disableInterrupts();
    if (this.value.load() === FREE) this.value.store(BUSY);
    else this.wait();
    enableInterrupts();
  }

  unlock(): void {
    disableInterrupts();
    if (!this.queue.wakeFirst()) this.value.store(FREE);
    enableInterrupts();
  }
}

export class EnableBeforeEnqueue extends BrokenLock {
  protected wait(): void {
    letInterruptsIn(); // Wrong: an unlock here finds nobody to wake.
    this.queue.join();
    switchThread();
  }
}

export class EnableBeforeSwitch extends BrokenLock {
  protected wait(): void {
    this.queue.join();
    letInterruptsIn(); // Wrong: a timer interrupt here makes a waiting thread ready.
    switchThread();
  }
}

export class SpinWithoutWindow extends BrokenLock {
  protected wait(): void {
    while (this.value.load() === BUSY); // Wrong: with interrupts off, the holder never runs.
    this.value.store(BUSY);
  }
}

export class SleepHoldingGuard extends BrokenLock {
  protected wait(): void {
    disableInterrupts();
    this.queue.join();
    switchThread(); // Wrong: the guard is still held, and unlock needs it.
    enableInterrupts();
  }

  override lock(): void {
    while (this.guard.testAndSet() === 1);
    if (this.value.load() === FREE) this.value.store(BUSY);
    else this.wait();
    this.guard.store(0);
  }

  override unlock(): void {
    while (this.guard.testAndSet() === 1);
    if (!this.queue.wakeFirst()) this.value.store(FREE);
    this.guard.store(0);
  }
}
