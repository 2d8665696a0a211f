import type { Status } from '../../core/errors.js';
import { Header } from '../../core/layout.js';
import type { Region } from '../../core/region.js';
import { LONG_GRACE_MS } from '../../wait/clock.js';
import { Order } from '../../wait/order/line.js';
import { SharedLine } from '../shared-line.js';

export const MAX_PERMITS = 0x7fffffff;

/** A semaphore's permits. State is the number that are available, which `reduce` can take below 0. */
export class Pool {
  readonly ring: SharedLine;

  constructor(readonly region: Region) {
    // Small requests that passed a large one would take the permits that it had gathered.
    this.ring = new SharedLine(region.words, Order.Queued, LONG_GRACE_MS);
  }

  /** `isScoped` says that they are for `withPermit`, and so are this thread's until it returns. */
  take(count: number, _isScoped: boolean): boolean {
    return this.adjust(-count, 0);
  }

  give(count: number, _isScoped: boolean): void {
    if (!this.adjust(count)) {
      throw new RangeError(
        `Releasing ${count} would take ${this.region.title} past ${MAX_PERMITS} permits.`,
      );
    }
    this.ring.released();
  }

  reduce(count: number): void {
    if (this.adjust(-count)) return;
    throw new RangeError(
      `Reducing by ${count} would take ${this.region.title} below -${MAX_PERMITS} permits.`,
    );
  }

  /** Adds to State, unless that would take it out of range. */
  protected adjust(by: number, least: number = -MAX_PERMITS): boolean {
    const { words } = this.region;
    const fits = (permits: number): boolean => permits + by >= least && permits + by <= MAX_PERMITS;
    // A plain read is a good enough first guess, but only an atomic one may be a reason to fail.
    let permits = words[Header.State];
    if (!fits(permits)) permits = Atomics.load(words, Header.State);
    while (fits(permits)) {
      const found = Atomics.compareExchange(words, Header.State, permits, permits + by);
      if (found === permits) return true;
      permits = found;
    }
    return false;
  }

  available(): number {
    return Atomics.load(this.region.words, Header.State);
  }

  /** Takes back the permits of dead threads, and returns whether there were any. */
  reclaim(): boolean {
    return false;
  }

  status(): Status {
    return { text: `available: ${this.available()}, waiters: ${this.ring.count()}` };
  }
}
