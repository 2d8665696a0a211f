import { BrokenBarrierError, lockError, timedOut } from '../../core/errors.js';
import { Header, NONE, Size } from '../../core/layout.js';
import type { Region } from '../../core/region.js';
import { host } from '../../platform/host.js';
import { now } from '../../wait/clock.js';
import { expectEvent, signalEvent } from '../../wait/ring/event-count.js';
import { Ring } from '../../wait/ring/ring.js';
import { AdaptiveSpin } from '../../wait/blocking/spin.js';
import { type Waiter, WaitNode } from '../../wait/ring/wait-node.js';

/**
 *   State       The number of arrivals ever, wrapping at a multiple of PARTIES, plus the BROKEN bit.
 *               So one compare-exchange both completes a round and opens the next, and a round
 *               either completes or breaks, never both.
 *   PARTIES     Never changes.
 *   CHECKED_AT  `timestamp()` when the round's waiters were last known to be alive.
 *   ROUND_OVER  An event count, on which all blocked parties sleep.
 */
const PARTIES = Header.Own;
const CHECKED_AT = Header.Own + 1;
const ROUND_OVER = Header.Own + 2;

const BROKEN = 0x4000_0000;
/** Waiters share the job of asking after one another, at most this often. */
const PATROL_GAP_MS = 20;
/** The last party asks too, unless the round has been so quick that no thread could have ended. */
const QUICK_ROUND_MS = 2;

const timestamp = (): number => (host.timeOrigin + now()) | 0;
/** A stamp from a clock that is far ahead or behind reads as long ago, which only costs a patrol. */
const ageOf = (stamp: number): number => (timestamp() - stamp) >>> 0;

/** A blocked party. Its slot is only there to show its death: one `notify` wakes all such parties. */
export class BlockedNode extends WaitNode {
  override prepare(): this {
    if (this.slot === NONE) super.prepare();
    this.index = ROUND_OVER;
    return this;
  }

  override markParked(): boolean {
    return true;
  }

  /** Call before looking at the round. */
  listen(): void {
    this.expected = expectEvent(this.ring.words, ROUND_OVER);
  }
}

export class Rounds {
  readonly ring: Ring;
  readonly spinner: AdaptiveSpin = new AdaptiveSpin();
  private readonly words: Int32Array;

  constructor(
    readonly region: Region,
    parties: number,
  ) {
    this.words = region.words;
    this.words[PARTIES] ||= parties;
    this.ring = new Ring(region.words, Size.WideRing);
  }

  private state(): number {
    return Atomics.load(this.words, Header.State);
  }

  private swap(from: number, to: number): boolean {
    return Atomics.compareExchange(this.words, Header.State, from, to) === from;
  }

  private roundOf(state: number): number {
    return Math.floor((state & ~BROKEN) / this.words[PARTIES]);
  }

  /**
   * Returns the round to wait for, or NONE for the party that completes it. A party that is to wait
   * is first told to `joinRing`: one that died between arriving and joining would never be missed.
   */
  arrive(joinRing: () => void): number {
    const { words } = this;
    const parties = words[PARTIES];
    for (;;) {
      const state = this.state();
      if (state & BROKEN) throw this.broken();
      if ((state + 1) % parties !== 0) {
        joinRing();
        if (!this.swap(state, state + 1)) continue;
        if (state % parties === 0) words[CHECKED_AT] = timestamp();
        return this.roundOf(state);
      }
      if (!this.ring.looksEmpty()) this.patrol(QUICK_ROUND_MS);
      if (!this.swap(state, state + 1 + parties >= BROKEN ? 0 : state + 1)) continue;
      this.wakeAll();
      return NONE;
    }
  }

  /** Breaks the barrier, unless `round` has completed or broken already. Returns whether it did. */
  break(round: number): boolean {
    for (;;) {
      const state = this.state();
      if (this.isOver(round, state)) return false;
      if (this.swap(state, state | BROKEN)) break;
    }
    this.wakeAll();
    return true;
  }

  private wakeAll(): void {
    signalEvent(this.words, ROUND_OVER);
    this.ring.wakeAll();
  }

  isOver(round: number, state: number = this.state()): boolean {
    return (state & BROKEN) !== 0 || this.roundOf(state) !== round;
  }

  patrol(gapMs: number = PATROL_GAP_MS): void {
    if (ageOf(this.words[CHECKED_AT]) < gapMs) return;
    this.words[CHECKED_AT] = timestamp();
    this.ring.sweep(() => {
      Atomics.or(this.words, Header.State, BROKEN);
      this.wakeAll();
    });
  }

  throwIfBrokenIn(round: number): void {
    const state = this.state();
    if (state & BROKEN && this.roundOf(state) === round) throw this.broken();
  }

  private broken(): BrokenBarrierError {
    const message = `${this.region.title} is broken: a waiting party timed out, aborted or died. Make a new one.`;
    return lockError(BrokenBarrierError, message, this.region);
  }

  describe(): string {
    const state = this.state();
    const parties = this.words[PARTIES];
    return `${(state & ~BROKEN) % parties} of ${parties} arrived${state & BROKEN ? ', broken' : ''}`;
  }
}

/** One party's wait for the rest. */
export class Party implements Waiter {
  /** NONE until it has arrived, and then there is nothing to wait for or to break. */
  round: number = NONE;

  constructor(private readonly rounds: Rounds) {}

  attempt(node: WaitNode): boolean {
    if (this.rounds.isOver(this.round)) return true;
    if (!(node instanceof BlockedNode)) return false;
    node.listen();
    return this.rounds.isOver(this.round);
  }

  withdraw(): boolean {
    return this.rounds.break(this.round);
  }

  patrol(): void {
    this.rounds.patrol();
    // The last party may have died between completing the round and waking the others.
    if (this.rounds.isOver(this.round)) this.rounds.ring.wakeAll();
  }

  finish(isOver: boolean, timeout: number): false {
    const { rounds } = this;
    if (!isOver) {
      const advice = 'Make a new one, and allow more time or look for the party that never came.';
      throw timedOut(rounds.region, timeout, { text: rounds.describe() }, advice);
    }
    rounds.throwIfBrokenIn(this.round);
    return false;
  }
}
