import { Word } from '../core/layout.js';
import type { Waiter } from '../core/place.js';
import type { RawMutex } from '../locks/raw-mutex.js';
import { tryAcquire } from '../locks/raw.js';
import type { Group } from './group.js';
import type { WaitSet } from './wait-set.js';

/** One wait on a condition. It watches the mutex too, since an owner that dies may never notify. */
export class Sleeper implements Waiter {
  private isNotified = false;
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly set: WaitSet,
    readonly group: Group,
    private readonly mutex: RawMutex,
  ) {}

  attempt(): boolean {
    if ((this.isNotified = this.set.collect(this.group))) return true;
    if (this.mutex.words[Word.Holder] < 0) this.tryMutex();
    if (this.failure) this.withdraw();
    return this.failure !== undefined;
  }

  linger(): boolean {
    return this.set.watcher.watch(() => this.group.isWoken());
  }

  withdraw(): boolean {
    this.isNotified = !this.set.withdraw(this.group);
    return !this.isNotified;
  }

  patrol(): void {
    this.set.patrol();
    if (this.mutex.words[Word.Holder] > 0) this.tryMutex();
  }

  /** If the owner has died, this repairs, or finds the error that is to end the wait. */
  private tryMutex(): void {
    try {
      tryAcquire(this.mutex)?.unlock();
    } catch (error) {
      this.failure = { error };
    }
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure.error;
  }

  depart(hasMutex: boolean): void {
    if (this.isNotified && !hasMutex) this.set.passOn(this.group);
    this.set.depart(this.group, this.isNotified);
  }
}
