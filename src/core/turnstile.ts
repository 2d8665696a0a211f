import { APPROACH, spin } from './back-off.js';
import { now } from './clock.js';
import { Word } from './layout.js';
import { park } from './park.js';
import type { Place, Waiter } from './place.js';
import { Ring } from './ring.js';

/**
 * A ring moves only as fast as sleepers wake, and never empties if running threads keep joining it.
 * So a newcomer that finds a queue sleeps outside it, this many times at most, to let it drain.
 */
const NAPS = 3;
const NAP_MS = 0.3;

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
    const deadline = now() + timeout;
    for (let naps = 0; deadline - now() > NAP_MS; naps++) {
      let won = false;
      spin(APPROACH, () => !this.looksEmpty() || (won = claim.grab()));
      if (won) return true;
      if (naps === NAPS || this.looksEmpty()) break;
      Atomics.wait(this.words, Word.Nap, 0, NAP_MS);
    }
    return park(this, this.waiter(claim), Math.max(deadline - now(), 0));
  }

  /** Call after every release. */
  signal(): void {
    if (Atomics.load(this.words, Word.Alert) === 0) return;
    Atomics.store(this.words, Word.Alert, 0);
    this.wakeFirst();
  }

  waiter(claim: Claim): Waiter {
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
