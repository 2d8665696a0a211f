import { TimeoutError } from '../../core/errors.js';
import type { WaitOptions } from '../../core/options.js';
import { rawOf } from '../../locks/base.js';
import type { AsyncRaw, RawLock } from '../../locks/raw.js';
import type { Request } from '../../wait/order/line.js';
import { Mutex } from '../../locks/mutex.js';
import { withHoldAsync } from '../../locks/raw.js';
import { host } from '../../platform/host.js';
import { now } from '../../wait/clock.js';
import { Condition } from '../condition/condition.js';

/**
 * @internal An end's lock is held only to copy a message. So even a call that will not wait, or has
 * run out of time, allows this long for it. It takes longer only if the holder has been stopped, or
 * has died where deaths go unnoticed.
 */
export const END_LOCK_MS = 100;

/** @internal */
export const channelEndBytes = (): number => Mutex.BYTES + Condition.BYTES;

/** The channel's holds go through the raw lock, and so stay out of the debug mode's reports. */
type EndLock = RawLock & AsyncRaw<unknown> & Request;

const insideOf = (mutex: Mutex): EndLock => rawOf(mutex) as EndLock;

/** @internal One that waits for an end to move. */
export interface Sleeper {
  /** After a failed attempt: whether nothing has come to help it. Exact under that end's lock. */
  isStuck(): boolean;
  /** For its patrol: whether a death, which wakes nobody, has let it go. */
  isFreedByDeath?(): boolean;
}

const nothingToRepair = (): void => {};

/**
 * @internal The sending or the receiving end of a channel: the lock of those who move it, and the
 * condition on which the other side waits for it to move.
 *
 * A waiter looks at the channel and falls asleep under this lock. A mover wakes it under this lock,
 * and moves only afterwards. If the mover dies before the wake-up, there is nothing to wake for. If
 * it dies later, the waiter is awake, and cannot sleep again until it has inherited the lock.
 *
 * It wakes all. One alone might be a task whose event loop is stuck, or die before it acts.
 */
export class ChannelEnd {
  readonly lock: EndLock;
  private readonly mutex: Mutex;
  private readonly moved: Condition;
  /** This attachment's: a blocked caller, and the first of the thread's tasks. */
  private readonly sleepers = new Set<Sleeper>();
  /** See `waitAsync`. */
  private standIn: Mutex | undefined;

  /** `wakeWord` is 1 while somebody may be asleep. */
  constructor(
    private readonly words: Int32Array<SharedArrayBuffer>,
    byteOffset: number,
    private readonly wakeWord: number,
    name: string,
  ) {
    this.mutex = Mutex.at(words.buffer, byteOffset, { name, repair: nothingToRepair });
    this.moved = Condition.at(words.buffer, byteOffset + Mutex.BYTES, { name });
    this.moved.notifyAtPatrolIf(() => [...this.sleepers].some((it) => it.isFreedByDeath?.()));
    this.lock = insideOf(this.mutex);
  }

  /** The same in every attachment. */
  id(): string {
    return this.lock.ring.id();
  }

  /** Blocks for the lock. Returns null if it is still held after `timeout`, and `END_LOCK_MS`. */
  take(timeout: number): unknown {
    try {
      return this.lock.acquire(Math.max(timeout, END_LOCK_MS));
    } catch (error) {
      if (error instanceof TimeoutError) return null;
      throw error;
    }
  }

  /** `take(0)`, for any thread. One that may not block has to spin. */
  takeSoon(): unknown {
    if (host.canBlock) return this.take(0);
    let hold = this.lock.poll();
    if (hold !== null) return hold;
    const deadline = now() + END_LOCK_MS;
    while (hold === null && now() < deadline) {
      this.lock.patrol?.();
      hold = this.lock.poll();
    }
    return hold;
  }

  /** Runs `action` under the lock, which is released in the same microtask that took it. */
  withLockAsync(action: () => void, options?: WaitOptions): Promise<void> {
    return withHoldAsync(this.lock, action, options);
  }

  /** Call with the lock held, before moving. */
  wakeWaiters(): void {
    if (this.words[this.wakeWord] === 0) return;
    this.moved.notifyAll();
    this.words[this.wakeWord] = 0;
  }

  /** Makes a change that waiters must see, even if the lock cannot be had. */
  announce(change: () => void): void {
    const hold = this.takeSoon();
    if (hold === null) {
      change();
      this.moved.notifyAll();
      // The holder may be a waiter that looked before the change, and has yet to fall asleep.
      this.withLockAsync(() => this.wakeWaiters()).catch(() => {});
      return;
    }
    try {
      this.wakeWaiters();
      change();
    } finally {
      this.lock.release(hold);
    }
  }

  /** Call with the lock held. Blocks until the end is about to move. */
  wait(sleeper: Sleeper, timeout: number): void {
    this.words[this.wakeWord] = 1;
    this.sleepers.add(sleeper);
    try {
      this.moved.wait(this.mutex, { timeout });
    } finally {
      this.sleepers.delete(sleeper);
    }
  }

  /**
   * Takes the lock and, if `sleeper` is stuck, resolves when the end is about to move.
   *
   * A condition hands its mutex back some microtasks before the waiter can release it. Other code
   * runs in those, and may block, so the mutex that the condition gets is a private stand-in.
   */
  waitAsync(sleeper: Sleeper, forLock: WaitOptions, forMove: WaitOptions): Promise<void> {
    const standIn = (this.standIn ??= new Mutex());
    const wait = async (): Promise<void> => {
      let moved: Promise<boolean> | undefined;
      await this.withLockAsync(() => {
        if (!sleeper.isStuck()) return;
        this.words[this.wakeWord] = 1;
        this.sleepers.add(sleeper);
        moved = this.moved.waitAsync(standIn, forMove);
      }, forLock);
      try {
        await moved;
      } finally {
        this.sleepers.delete(sleeper);
      }
    };
    return withHoldAsync(insideOf(standIn), wait, undefined);
  }
}
