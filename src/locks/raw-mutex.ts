import { APPROACH, type BackOff, spin, Watcher } from '../core/back-off.js';
import { now } from '../core/clock.js';
import { Word } from '../core/layout.js';
import { park } from '../core/park.js';
import type { Place, Waiter } from '../core/place.js';
import { Ring } from '../core/ring.js';
import { NONE } from '../core/seats.js';
import type { Region } from '../core/shared.js';
import { host } from '../platform/host.js';
import { Exclusive, nextSerial } from './exclusive.js';
import type { AsyncRaw } from './raw.js';
import { Ms } from '../core/tuning.js';

/**
 * The state word is `owner's id * Owner | Reserved | Wake`.
 *
 *   owner  Reserved  Wake
 *   0      0         0     Free. If there are waiters, the first has been woken.
 *   0      1         0     Free, but only for the first waiter: this is a handoff.
 *   id     0         0     Held. Unlock is one compare-exchange.
 *   id     0         1     Held. Unlock wakes the first waiter, which then competes for it.
 *   id     1         1     Held. Unlock hands it to the first waiter.
 *
 * Only a thread itself ever writes its id there. A handoff is a reservation that the waiter must
 * still claim, so a waiter that times out, stalls or dies never owns a lock unknowingly.
 *
 * By default a running thread may overtake the ring, which keeps the lock busy during the
 * microseconds that a sleeper needs to wake. The price is order, and Reserved limits that price. A
 * fair mutex needs no Reserved, as every caller gives way to the ring, and it pays for a wake-up on
 * every acquisition once threads outnumber cores.
 */
const enum State {
  Free = 0,
  Wake = 1,
  Reserved = 2,
  Flags = Wake | Reserved,
  Owner = 4,
}

const MINE = host.id << 2;
/** Threads that come back for the lock within `Ms.Hot` do best to take long turns. */
const STAND_BACK: BackOff = [0.016, 0.016, 0.08];
const enum Own {
  /** A hint: 1 if a spinner has already given up on the present hold, so that others need not try. */
  Outlasted = Word.Second,
}

export class RawMutex extends Exclusive implements AsyncRaw<number> {
  readonly ring = new Ring(this.words);
  readonly watcher = new Watcher();
  /** When this attachment last finished waiting, and its thread's count of acquisitions then. */
  #waitedAt = 0;
  #serialThen = 0;

  constructor(
    region: Region,
    readonly fair: boolean,
    repair: (() => void) | undefined,
  ) {
    super(region, repair);
  }

  override acquire(timeout: number): number {
    return this.takeIfFree() ? this.enter() : super.acquire(timeout);
  }

  private takeIfFree(): boolean {
    return (!this.fair || this.ring.looksEmpty()) && this.swap(State.Free, MINE);
  }

  tryTake(): boolean {
    // A reservation lapses when its waiter has gone.
    return this.takeIfFree() || (this.ring.isTurn(NONE) && this.swap(State.Reserved, MINE));
  }

  give(): void {
    if (this.swap(MINE, State.Free)) return;
    this.words[Own.Outlasted] = 0;
    Atomics.and(this.words, Word.State, State.Reserved);
    this.ring.wakeFirst();
  }

  take(timeout: number): boolean {
    const serial = nextSerial();
    const isHot = now() - this.#waitedAt < Ms.Hot * (serial - this.#serialThen - 1);
    let won = !this.fair && timeout > 0 && !this.words[Own.Outlasted];
    won &&= spin(
      isHot ? STAND_BACK : APPROACH,
      () => this.state() === State.Free && this.takeIfFree(),
    );
    if (!won) {
      this.words[Own.Outlasted] = 1;
      won = park(this.ring, this.waiter(), timeout);
      this.words[Own.Outlasted] = 0;
    }
    this.#waitedAt = now();
    this.#serialThen = serial;
    return won;
  }

  waiter(): Waiter {
    return new Contender(this);
  }

  state(): number {
    return Atomics.load(this.words, Word.State);
  }

  swap(from: number, to: number): boolean {
    return Atomics.compareExchange(this.words, Word.State, from, to) === from;
  }

  patrol(): void {
    const state = this.state();
    const owner = state >>> 2;
    const ownerDied = owner !== 0 && host.isDead(owner);
    if (ownerDied && this.swap(state, MINE)) {
      // There is a signature only if the dead thread had got inside.
      this.words[Word.Holder] = -Math.abs(this.words[Word.Holder]);
      this.give();
    }
    this.ring.patrol(ownerDied);
    // A thread may have died between unlocking and waking.
    if (owner === 0) this.ring.wakeFirst();
    if (!this.fair && this.ring.skipStalled()) this.swap(State.Reserved, State.Free);
  }

  /** A plain read will do: only this thread writes its id, or takes it away. */
  override isMine(): boolean {
    return (this.words[Word.State] & ~State.Flags) === MINE;
  }

  isLocked(): boolean {
    return this.state() >>> 2 !== 0;
  }

  waiters(): number {
    return this.ring.count();
  }
}

/** One wait in a mutex's ring. */
class Contender implements Waiter {
  /** When this waiter was first seen at the head of the ring. */
  #firstSince = Infinity;
  #isFirst = false;

  constructor(private readonly mutex: RawMutex) {}

  attempt(place: Place): boolean {
    const { mutex } = this;
    for (;;) {
      const state = mutex.state();
      if (state >>> 2 !== 0) {
        const flagged = state | this.#demand(place);
        if (flagged === state || mutex.swap(state, flagged)) return false;
      } else if (!place.isTurn()) {
        // The first waiter has been woken, and passes the turn on when it leaves.
        this.#isFirst = true;
        return false;
      } else if (mutex.swap(state, MINE)) return true;
    }
  }

  /** What this waiter asks of the next unlock. */
  #demand(place: Place): number {
    this.#isFirst = place.isTurn();
    if (!this.#isFirst || this.mutex.fair) return State.Wake;
    const time = now();
    this.#firstSince = Math.min(this.#firstSince, time);
    return time - this.#firstSince < Ms.Patience ? State.Wake : State.Wake | State.Reserved;
  }

  linger(place: Place): boolean {
    return this.mutex.fair && this.#isFirst && this.mutex.watcher.watch(() => place.isWoken());
  }

  patrol(): void {
    this.mutex.patrol();
  }

  moveOn(won: boolean): void {
    const { ring, words } = this.mutex;
    // An unlock's one wake-up may have been spent on this waiter, so it owes the next waiter one.
    if (!won) ring.wakeFirst();
    else if (ring.first() !== NONE) Atomics.or(words, Word.State, State.Wake);
  }
}
