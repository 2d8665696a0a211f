import { type BackOff, spin } from './back-off.js';
import { Word } from './layout.js';
import { parkAsync } from './line.js';
import type { AbortSignalLike } from './options.js';
import { park } from './park.js';
import type { Place, Waiter } from './place.js';
import { Ring } from './ring.js';

/** Before joining the ring. */
const APPROACH: BackOff = { first: 200, longest: 4000, budget: 20_000 };

/** What a thread wants from behind a turnstile. */
export interface Claim {
  /** Takes it now, or fails having changed nothing. */
  grab(): boolean;
  /** True if it need not wait its turn. */
  mayCutIn?(): boolean;
  patrol(): void;
}

/**
 * A ring whose first waiter alone may try, for primitives that can admit several threads. A release
 * wakes the first waiter, and each that gets through or gives up wakes the next.
 */
export class Turnstile extends Ring {
  /** The fast path: succeeds only if nobody is waiting. */
  pass(claim: Claim): boolean {
    return this.looksEmpty() && claim.grab();
  }

  wait(claim: Claim, timeout: number): boolean {
    if (this.pass(claim)) return true;
    if (timeout > 0 && spin(APPROACH, () => this.pass(claim))) return true;
    return park(this, this.waiter(claim), timeout);
  }

  waitAsync<T>(
    claim: Claim,
    timeout: number,
    signal: AbortSignalLike | undefined,
    finish: (won: boolean) => T,
  ): Promise<T> {
    const waiter = this.waiter(claim);
    return parkAsync(this, { waiter, timeout, signal, ticket: this.ticket(), finish });
  }

  /** Call after every release. */
  signal(): void {
    if (Atomics.load(this.words, Word.Alert) === 0) return;
    Atomics.store(this.words, Word.Alert, 0);
    this.wakeFirst();
  }

  private waiter(claim: Claim): Waiter {
    return {
      attempt: (place: Place) => {
        if (!claim.mayCutIn?.() && !place.isTurn()) return false;
        // Raise the alert before looking: a release in between would wake nobody.
        Atomics.store(this.words, Word.Alert, 1);
        return claim.grab();
      },
      patrol: () => claim.patrol(),
      moveOn: () => this.wakeFirst(),
    };
  }
}
