import { type Named, type Status, timedOut } from '../../core/errors.js';
import { type AsyncRaw, passAsync } from '../../locks/raw.js';
import { nextSerial } from '../../locks/serial.js';
import type { AsyncWait } from '../../wait/async/async-wait.js';
import { overtakeOrWait } from '../../wait/blocking/overtaking.js';
import type { Request } from '../../wait/order/line.js';
import type { SharedLine } from '../shared-line.js';
import type { Pool } from './pool.js';

/** One request for `weight` permits. It is its own hold. */
export class Permits implements AsyncRaw<true>, Request {
  readonly ring: SharedLine;
  readonly isExclusive = false;
  private isHeld = false;

  constructor(
    private readonly pool: Pool,
    readonly weight: number,
    private readonly isScoped: boolean,
  ) {
    this.ring = pool.ring;
  }

  takeNow(): boolean {
    this.isHeld = this.pool.take(this.weight, this.isScoped);
    return this.isHeld;
  }

  room(): number {
    return this.pool.available();
  }

  poll(): true | null {
    return this.ring.tryTake(this) || null;
  }

  pollAsync(): true | null {
    return passAsync(this) || null;
  }

  acquire(timeout: number): true {
    // It is by the count of acquisitions that a waiter knows a hot lock.
    nextSerial();
    return this.finish(overtakeOrWait(this, timeout), timeout);
  }

  waitAsync(wait: AsyncWait): AsyncWait {
    return wait.join(this.ring.queue(), this);
  }

  finish(won: boolean, timeout: number): true {
    if (won) return true;
    throw timedOut(this.region, timeout, this.status());
  }

  get region(): Named {
    const { title, lockName } = this.pool.region;
    return { title: `${this.weight} of ${title}`, lockName };
  }

  status(): Status {
    return this.pool.status();
  }

  release(): void {
    if (!this.isHeld) return;
    this.pool.give(this.weight, this.isScoped);
    this.isHeld = false;
  }

  patrol(): void {
    this.ring.patrol(this, this.pool.reclaim());
  }
}
