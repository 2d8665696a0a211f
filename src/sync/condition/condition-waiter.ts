import type { RawMutex } from '../../locks/raw-mutex.js';
import { tryAcquire } from '../../locks/raw.js';
import type { Waiter } from '../../wait/ring/wait-node.js';
import type { Group } from './group.js';
import type { WaitSet } from './wait-set.js';

export interface Failure {
  readonly error: unknown;
}

/**
 * An owner that dies may never notify, so waiters watch their mutex too. If its owner has died, this
 * repairs, or returns the error that is to end their waits.
 */
export function watchMutex(mutex: RawMutex): Failure | undefined {
  try {
    if (mutex.signature() > 0) mutex.patrol();
    if (mutex.signature() < 0) tryAcquire(mutex)?.unlock();
    return undefined;
  } catch (error) {
    return { error };
  }
}

/** One wait on a condition, from joining a group until the caller has the mutex again. */
export class ConditionWaiter implements Waiter {
  protected isNotified = false;
  protected failure: Failure | undefined;

  constructor(
    protected readonly set: WaitSet,
    readonly group: Group,
    readonly mutex: RawMutex,
  ) {}

  attempt(): boolean {
    this.isNotified = this.set.collect(this.group);
    if (this.isNotified) return true;
    if (this.failure) this.withdraw();
    return this.failure !== undefined;
  }

  withdraw(): boolean {
    this.isNotified = !this.set.withdraw(this.group);
    return !this.isNotified;
  }

  spin(): boolean {
    return this.set.spinner.until(() => this.group.isWoken());
  }

  patrol(): void {
    this.set.patrolNotified();
    this.failure ??= watchMutex(this.mutex);
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure.error;
  }

  /** A waiter that is leaving without the mutex cannot act on its notify, so another must. */
  depart(hasMutex: boolean): void {
    if (this.isNotified && !hasMutex) this.set.passOn(this.group);
    this.set.depart(this.group, this.isNotified);
  }
}
