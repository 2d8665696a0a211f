// The rule of order, for everything that can be held.
//
// A waiter is patient or strict. A running caller may pass a patient waiter, and never a strict one,
// and a patient waiter turns strict after `PATIENCE_MS`. Passing keeps the lock busy during the
// microseconds that a sleeper needs to wake. Its price is order, and strictness limits that price.
//
// A release wakes the first waiter, patient or not, if a sleeper has asked for that. It withdraws the
// request as it does so, so the waiter that was woken must ask again for those behind it.
import type { Named, Status } from '../../core/errors.js';
import { NONE } from '../../core/layout.js';
import { GRACE_MS } from '../clock.js';
import { Ring } from '../ring/ring.js';
import { Slot } from '../ring/slot.js';
import { passOverSilent } from './stuck.js';

/** How a lock's waiters begin. */
export const enum Order {
  /** Patient. Only the first waiter's patience runs out, and it notices that when it is next woken. */
  Loose,
  /** Strict, but for a blocking caller, and a task that asks again as soon as it was served. */
  Queued,
  /** Strict. None is passed over, however long its event loop is stuck. */
  Fair,
}

/** What a caller wants from a primitive that can be held. */
export interface Request {
  readonly ring: Line;
  readonly region: Named;
  /** Whether it keeps out every other. */
  readonly isExclusive: boolean;
  /** How much of `room` it needs. */
  readonly weight: number;
  room(): number;
  /** Takes it now, whoever is waiting, or fails having changed nothing. */
  takeNow(): boolean;
  /** Ends a wait: the hold if it was `won`, and otherwise a `TimeoutError`. */
  finish(won: boolean, timeout: number): unknown;
  status(): Status;
  /** Clears away whatever dead threads have left, and then calls `ring.patrol`. */
  patrol(): void;
  /** Whether those ahead in the ring are waiting for this thread, so that it need not wait for them. */
  mayCutIn?(): boolean;
  /** Called when a wait for it has left the ring with nothing. */
  gaveUp?(): void;
  /**
   * Where blocking waits can form a cycle: the labels of threads that must each act before this one's
   * can end. A label is negated if its thread does not hold the lock, but is ahead in the ring.
   */
  blockers?(): number[];
}

/** A ring that keeps the rule. */
export class Line extends Ring {
  /** `graceMs` is for how long its first waiter may be silent before it is passed over. */
  constructor(
    words: Int32Array,
    readonly order: Order,
    readonly graceMs: number = order === Order.Fair ? Infinity : GRACE_MS,
  ) {
    super(words);
  }

  /** For a running caller, or a running task that has a `ticket` and whose thread has `slot`. */
  tryPass(request: Request, ticket?: number, slot?: number): boolean {
    return this.looksEmpty(Slot.Strict, ticket, slot) && request.takeNow();
  }

  /** For a caller that will not wait. */
  tryTake(request: Request): boolean {
    return this.looksEmpty(this.order === Order.Loose ? Slot.Strict : 0) && request.takeNow();
  }

  /** Call before the last look ahead of a sleep, for a lock whose releases wake only on request. */
  wantWake(_isStrict: boolean): void {}

  /** Called when a wait for `request` has won, and left the ring. */
  served(_request: Request): void {}

  /** How many threads show as waiting. */
  count(): number {
    return this.waiterIds().length;
  }

  /**
   * Gets the ring moving if a dead or stuck thread has stopped it. Asking after a thread costs a
   * system call, so this sweeps only with cause: `sawDeath`, a dead first waiter, or a full ring.
   */
  patrol(request: Request, sawDeath: boolean): void {
    const first = this.first();
    const hasCause =
      sawDeath || (first === NONE ? this.top() === this.capacity : this.isDead(first));
    if (hasCause) this.sweep();
    // A thread may have died between its release and its wake-up.
    if (hasCause || request.room() >= request.weight) this.wakeFirst();
    else if (first !== NONE) this.wantWake(false);
    passOverSilent(this, this.graceMs);
  }
}
