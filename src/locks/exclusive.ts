import { DeadlockError, lockError, type Status, timedOut } from '../core/errors.js';
import { Header } from '../core/layout.js';
import type { Region } from '../core/region.js';
import { host } from '../platform/host.js';
import type { RawLock } from './raw.js';
import { nextSerial } from './serial.js';

declare module '../platform/host.js' {
  interface Locals {
    /** For each hold that `Condition.waitAsync` has set aside, by serial: what to call if it ends. */
    lentHolds?: Map<number, () => void>;
  }
}

const endLentHold = (serial: number): void => host.locals.lentHolds?.get(serial)?.();

/**
 * Ownership, for any lock that admits one thread. A subclass supplies the bare protocol.
 *
 * The thread that wins the lock signs `Holder` before its caller runs, and clears it before the
 * lock goes. So a dead owner's signature means that it died inside, and a death anywhere else
 * leaves none. The lock protects `Holder` and `Serial`, so they need no atomics; a thread outside
 * may read `Holder`, as it can never find its own label there by mistake.
 *
 * V8 inlines only so much code into a caller, and a lock and an unlock nearly use that up. Measure
 * whatever is added to them.
 */
export abstract class Exclusive implements RawLock<number> {
  readonly words: Int32Array;
  /** Where the lock's `Header` words begin. Only a key's are not at 0. */
  base = 0;
  /** The sign of new holds' serials. Neither `unlock()` nor a death takes a negative one as real. */
  sign = 1;

  constructor(readonly region: Region) {
    this.words = region.words;
  }

  /** Takes the lock if it is free. */
  abstract tryTake(): boolean;
  /** Takes the lock, waiting if it must. False on timeout. */
  abstract take(timeout: number): boolean;
  abstract give(): void;
  abstract isLocked(): boolean;
  abstract waiters(): number;
  /** For a winner that finds a signature already there. */
  protected recover(): void {}

  /** Whether waiting would be waiting for this thread. */
  isMine(): boolean {
    return this.words[Header.Holder] === host.label;
  }

  poll(): number | null {
    return this.tryTake() ? this.enter() : null;
  }

  acquire(timeout: number): number {
    return this.finish(this.wait(timeout), timeout);
  }

  wait(timeout: number): boolean {
    if (this.isMine()) this.refuseSelfWait();
    return this.take(timeout);
  }

  /** Throws if this thread holds the lock. */
  refuseSelfWait(): void {
    if (!this.isMine()) return;
    const message = `This thread already holds ${this.region.title} (${this.status().text}). Release it first.`;
    throw lockError(DeadlockError, message, this.region, host.label - 1);
  }

  finish(won: boolean, timeout: number): number {
    if (won) return this.enter();
    throw timedOut(this.region, timeout, this.status());
  }

  enter(): number {
    const { words, base } = this;
    if (words[base + Header.Holder] !== 0) this.recover();
    const serial = nextSerial() * this.sign;
    words[base + Header.Serial] = serial;
    words[base + Header.Holder] = host.label;
    return serial;
  }

  current(): number | null {
    const { words, base } = this;
    const serial = words[base + Header.Holder] === host.label ? words[base + Header.Serial] : 0;
    return serial > 0 ? serial : null;
  }

  release(serial: number): void {
    const { words, base } = this;
    if (words[base + Header.Holder] !== host.label || words[base + Header.Serial] !== serial)
      return endLentHold(serial);
    words[base + Header.Holder] = 0;
    this.give();
  }

  /** `Holder`, as a thread that is outside the lock sees it. */
  signature(): number {
    return Atomics.load(this.words, Header.Holder);
  }

  protected describeHolder(label: number): string {
    if (label === 0) return this.isLocked() ? 'held' : 'free';
    return `held by thread ${Math.abs(label) - 1}${label < 0 ? ' when it died' : ''}`;
  }

  status(): Status {
    const label = this.signature();
    return {
      text: `${this.describeHolder(label)}, waiters: ${this.waiters()}`,
      owner: label === 0 ? undefined : Math.abs(label) - 1,
    };
  }
}
