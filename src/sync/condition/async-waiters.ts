import { NO_LIMITS } from '../../core/arguments.js';
import { lockError, NotOwnerError } from '../../core/errors.js';
import { Header } from '../../core/layout.js';
import { List } from '../../core/list.js';
import type { RawMutex } from '../../locks/raw-mutex.js';
import { host } from '../../platform/host.js';
import { AsyncWait } from '../../wait/async/async-wait.js';
import { now } from '../../wait/clock.js';
import { ConditionWaiter, type Failure, watchMutex } from './condition-waiter.js';
import type { Group } from './group.js';
import type { WaitSet } from './wait-set.js';

declare module '../../platform/host.js' {
  interface Locals {
    /** By the id of the condition. */
    conditions?: Map<string, AsyncWaiters>;
  }
}

/** Each group asks for a patrol, and one serves for all. */
const PATROL_GAP_MS = 1;

/** This thread's async waits on one condition. */
class AsyncWaiters {
  readonly groups = new List<Group>();
  /** Those that have yet to be notified. */
  readonly byMutex = new Map<RawMutex, Set<AsyncWaiter>>();
  private patrolledAt = -Infinity;

  add(waiter: AsyncWaiter): void {
    const others = this.byMutex.get(waiter.mutex) ?? new Set();
    this.byMutex.set(waiter.mutex, others.add(waiter));
  }

  delete(waiter: AsyncWaiter): void {
    const waiters = this.byMutex.get(waiter.mutex);
    waiters?.delete(waiter);
    if (waiters?.size === 0) this.byMutex.delete(waiter.mutex);
  }

  patrol(set: WaitSet): void {
    if (now() - this.patrolledAt < PATROL_GAP_MS) return;
    this.patrolledAt = now();
    set.patrolNotified();
    for (const [mutex, waiters] of this.byMutex) {
      const failure = watchMutex(mutex);
      if (!failure) continue;
      this.byMutex.delete(mutex);
      for (const waiter of waiters) waiter.fail(failure);
    }
  }
}

/** One `waitAsync`. */
class AsyncWaiter extends ConditionWaiter {
  constructor(
    set: WaitSet,
    group: Group,
    mutex: RawMutex,
    private readonly siblings: AsyncWaiters,
    /** First the wait for a notify, and then the wait for the mutex. */
    private wait: AsyncWait,
  ) {
    super(set, group, mutex);
  }

  override patrol(): void {
    this.siblings.patrol(this.set);
  }

  fail(failure: Failure): void {
    this.failure ??= failure;
    this.wait.cancel();
  }

  /** `serial` is the caller's hold on the mutex. */
  async run(serial: number, done: () => void): Promise<boolean> {
    const { mutex, group, siblings, wait } = this;
    let hasMutex = false;
    try {
      // Join before the mutex goes: a notify in between would find nobody.
      wait.join(group.queue(), this);
      siblings.add(this);
      mutex.release(serial);
      while (!wait.isOver()) await wait.sleep();
      siblings.delete(this);
      wait.dispose();
      this.throwIfFailed();

      if (mutex.pollAsync() === null) {
        this.wait = new AsyncWait(NO_LIMITS);
        mutex.waitAsync(this.wait);
        while (this.wait.advance() === null) {
          await this.wait.sleep();
          this.throwIfFailed();
        }
      }
      // The new hold takes the old one's serial, so that the caller's guard is good again.
      mutex.words[Header.Serial] = serial;
      // Taking it may have run a `repair`, and that may have ended the hold.
      if (this.failure) mutex.release(serial);
      this.throwIfFailed();
      hasMutex = true;
      return wait.result({ finish: (isNotified) => isNotified });
    } finally {
      this.wait.dispose();
      this.depart(hasMutex);
      done();
    }
  }
}

function holdEnded(set: WaitSet, mutex: RawMutex): NotOwnerError {
  const message =
    `The hold on ${mutex.region.title} ended during a wait on ${set.region.title}, so the wait was called off. ` +
    'Await waitAsync inside the hold, and end it by its timeout or signal.';
  return lockError(NotOwnerError, message, mutex.region);
}

/** Releases the hold `serial` on `mutex`, awaits a notify, and takes the mutex back. */
export function waitForNotify(
  set: WaitSet,
  mutex: RawMutex,
  serial: number,
  wait: AsyncWait,
): Promise<boolean> {
  const conditions = (host.locals.conditions ??= new Map());
  const lentHolds = (host.locals.lentHolds ??= new Map());
  const id = set.id();
  const siblings: AsyncWaiters = conditions.get(id) ?? new AsyncWaiters();
  const latest = siblings.groups.tail;
  const group = latest && set.extend(latest) ? latest : set.join();
  if (group !== latest) siblings.groups.push(group);
  conditions.set(id, siblings);

  const waiter = new AsyncWaiter(set, group, mutex, siblings, wait);
  lentHolds.set(serial, () => {
    // Whoever ended the hold has stopped listening.
    result.catch(() => {});
    waiter.fail({ error: holdEnded(set, mutex) });
  });
  const result = waiter.run(serial, () => {
    lentHolds.delete(serial);
    if (group.members === 0) siblings.groups.remove(group);
    if (!siblings.groups.head) conditions.delete(id);
  });
  return result;
}
