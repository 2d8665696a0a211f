import { inheritFromDead } from '../core/deaths.js';
import { Header } from '../core/layout.js';
import type { Region } from '../core/region.js';
import { host } from '../platform/host.js';
import { labelOf } from '../platform/identity.js';
import { HoldQueue, queueOn } from '../wait/async/hold-queue.js';
import { Overtaking } from '../wait/blocking/overtaking.js';
import { AdaptiveSpin } from '../wait/blocking/spin.js';
import { waitInLine } from '../wait/blocking/wait-in-line.js';
import { Line, Order } from '../wait/order/line.js';
import { markIfInside, Robust } from './robust.js';

/**
 * The state word is the owner's id, above two flags. They repeat what the ring says, so that a lock
 * and an unlock that meet no waiter are one compare-exchange each.
 *
 *   owner  Strict  Wake
 *   0      0       0     Free. If there are waiters, the first is going to look.
 *   id     0       0     Held.
 *   any    any     1     The next unlock wakes the first waiter.
 *   any    1       any   A waiter has turned strict, so a caller must look at the ring.
 *
 * Only a thread itself ever writes its id there, so a waiter that times out, stalls or dies never
 * owns a lock unknowingly. On a fair mutex every caller looks at the ring, and every acquisition
 * pays for a wake-up once threads outnumber cores.
 */
const enum State {
  Free = 0,
  Wake = 1,
  Strict = 2,
  Flags = Wake | Strict,
}

const enum Owner {
  Shift = 2,
}

class MutexLine extends Line {
  queue(): HoldQueue {
    return queueOn(this) ?? new HoldQueue(this);
  }

  override wantWake(isStrict: boolean): void {
    const isNews = isStrict && this.order === Order.Loose;
    Atomics.or(this.words, Header.State, isNews ? State.Flags : State.Wake);
  }
}

export class RawMutex extends Robust {
  readonly ring: MutexLine;
  readonly #spinner = new AdaptiveSpin();
  readonly #overtaking = new Overtaking();

  constructor(
    region: Region,
    readonly fair: boolean,
    repair: (() => void) | undefined,
  ) {
    super(region, repair);
    this.ring = new MutexLine(this.words, fair ? Order.Fair : Order.Loose);
  }

  override acquire(timeout: number): number {
    const mine = host.id << Owner.Shift;
    if (!this.fair || this.ring.looksEmpty()) {
      if (!Atomics.compareExchange(this.words, Header.State, State.Free, mine)) return this.enter();
    }
    return this.finish(this.wait(timeout), timeout);
  }

  override wait(timeout: number): boolean {
    return (!this.fair && this.#overtaking.run(this, timeout)) || super.wait(timeout);
  }

  /** It reads first: that leaves the cache line with the owner, where a failed write takes it. */
  overtake(): boolean {
    const state = Atomics.load(this.words, Header.State);
    if ((state & ~State.Wake) !== State.Free) return false;
    const taken = (host.id << Owner.Shift) | state;
    return Atomics.compareExchange(this.words, Header.State, state, taken) === state;
  }

  give(): void {
    const mine = host.id << Owner.Shift;
    const isFlagged = Atomics.compareExchange(this.words, Header.State, mine, State.Free) !== mine;
    if (isFlagged || host.locals.dispatcher) this.#giveToWaiters(isFlagged);
  }

  #giveToWaiters(isFlagged: boolean): void {
    if (isFlagged) {
      Atomics.and(this.words, Header.State, State.Strict);
      this.ring.wakeFirst();
    }
    this.ring.wakeOwnTasks();
  }

  /** It clears `Strict`, which a waiter that is still there sets again when it is next woken. */
  takeNow(): boolean {
    let state: number = State.Free;
    do {
      const taken = (host.id << Owner.Shift) | (state & State.Wake);
      const found = Atomics.compareExchange(this.words, Header.State, state, taken);
      if (found === state) return true;
      state = found;
    } while (state >>> Owner.Shift === 0);
    return false;
  }

  take(timeout: number): boolean {
    return waitInLine(this, timeout, this.fair ? this.#spinner : undefined);
  }

  patrol(): void {
    const ownerDied = inheritFromDead(this.words, Header.State, Owner.Shift);
    if (ownerDied) {
      markIfInside(this.words);
      this.give();
    }
    this.ring.patrol(this, ownerDied);
  }

  /** A plain read will do: only this thread writes its id, or takes it away. */
  override isMine(): boolean {
    return this.words[Header.State] >>> Owner.Shift === host.id;
  }

  #ownerId(): number {
    return Atomics.load(this.words, Header.State) >>> Owner.Shift;
  }

  isLocked(): boolean {
    return this.#ownerId() !== 0;
  }

  owner(): number | null {
    const id = this.#ownerId();
    return id === 0 ? null : labelOf(id) - 1;
  }
}
