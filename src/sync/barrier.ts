import { asyncTimeout, blockingTimeout, expectInteger } from '../core/arguments.js';
import { Watcher } from '../core/back-off.js';
import { listen, toll } from '../core/bell.js';
import { ageOf, coarseNow } from '../core/clock.js';
import { BrokenBarrierError, TimeoutError } from '../core/errors.js';
import { Size, Word } from '../core/layout.js';
import { parkAsync } from '../core/line.js';
import type { NameOptions, TimeoutOptions, WaitOptions } from '../core/options.js';
import { parkAt } from '../core/park.js';
import { Place, type Waiter } from '../core/place.js';
import { Ring } from '../core/ring.js';
import { attach, type Region, regionFor, Shared } from '../core/shared.js';

const PARTIES = Word.First;
/** `coarseNow()` when the round's waiters were last known to be alive. */
const CHECKED_AT = Word.Second;
const BELL = Word.Alert;
const BROKEN = 1 << 30;
const MAX_PARTIES = 2 ** 20;
/** Waiters share the job of asking after one another, at most this often. */
const PATROL_GAP_MS = 20;
/** The last party asks too, unless the round has been so quick that no thread could have ended. */
const QUICK_ROUND_MS = 2;

/** Blocked parties all sleep on one bell, as one `notify` is quicker than one for each. */
class Crowd extends Place {
  override doze(): boolean {
    return true;
  }

  override arm(): void {
    super.arm();
    this.index = BELL;
    this.expected = listen(this.ring.words, BELL);
  }
}

/**
 * State is the number of arrivals ever, wrapping at a multiple of PARTIES, plus the BROKEN bit. So
 * one compare-exchange both completes a round and opens the next, and a round either completes or
 * breaks, never both.
 */
class Rounds {
  readonly ring: Ring;
  readonly words: Int32Array;

  constructor(readonly region: Region) {
    this.words = region.words;
    this.ring = new Ring(region.words, Size.WideRing);
  }

  state(): number {
    return Atomics.load(this.words, Word.State);
  }

  roundOf(state: number): number {
    return Math.floor((state & ~BROKEN) / this.words[PARTIES]);
  }

  /** Returns the round to wait for, or null for the party that completes it. */
  arrive(): number | null {
    const { words, ring } = this;
    const parties = words[PARTIES];
    for (let state = words[Word.State]; ;) {
      if (state & BROKEN) throw this.broken();
      const isLast = (state + 1) % parties === 0;
      if (isLast && !ring.looksEmpty()) this.patrol(QUICK_ROUND_MS);
      const next = isLast && state + 1 + parties >= BROKEN ? 0 : state + 1;
      const was = Atomics.compareExchange(words, Word.State, state, next);
      if (was !== state) state = was;
      else if (!isLast) {
        if (state % parties === 0) words[CHECKED_AT] = coarseNow();
        return this.roundOf(state);
      } else {
        this.wakeAll();
        return null;
      }
    }
  }

  /** Breaks the barrier, unless `round` has completed or broken already. Returns whether it did. */
  break(round: number): boolean {
    for (;;) {
      const state = this.state();
      if (this.isOver(round, state)) return false;
      if (Atomics.compareExchange(this.words, Word.State, state, state | BROKEN) === state) break;
    }
    this.wakeAll();
    return true;
  }

  wakeAll(): void {
    this.ring.wakeAll();
    toll(this.words, BELL);
  }

  isOver(round: number, state = this.state()): boolean {
    return (state & BROKEN) !== 0 || this.roundOf(state) !== round;
  }

  patrol(gapMs: number): void {
    if (ageOf(this.words[CHECKED_AT]) < gapMs) return;
    this.words[CHECKED_AT] = coarseNow();
    this.ring.sweep(() => {
      Atomics.or(this.words, Word.State, BROKEN);
      this.wakeAll();
    });
  }

  waiter(round: number): Waiter {
    return {
      attempt: () => this.isOver(round),
      patrol: () => this.patrol(PATROL_GAP_MS),
      withdraw: () => this.break(round),
    };
  }

  finish(round: number, isOver: boolean, timeout: number): false {
    if (!isOver) {
      throw new TimeoutError(
        `Timed out after ${timeout} ms waiting at ${this.region.title} (${this.status()}). ` +
          'Make a new one, and allow more time or look for the party that never came.',
      );
    }
    const state = this.state();
    if (state & BROKEN && this.roundOf(state) === round) throw this.broken();
    return false;
  }

  broken(): BrokenBarrierError {
    return new BrokenBarrierError(
      `${this.region.title} is broken: a waiting party timed out, aborted or died. Make a new one.`,
    );
  }

  status(): string {
    const state = this.state();
    const parties = this.words[PARTIES];
    return `${(state & ~BROKEN) % parties} of ${parties} arrived${state & BROKEN ? ', broken' : ''}`;
  }
}

/**
 * Holds parties until all have arrived, round after round. If a waiting party times out, aborts or
 * dies, the barrier is broken for good, and the others get `BrokenBarrierError`.
 */
export class Barrier extends Shared {
  readonly #rounds: Rounds;
  readonly #watcher = new Watcher();

  constructor(parties: number, options?: NameOptions) {
    expectInteger('parties', parties, 1, MAX_PARTIES);
    const region = regionFor('Barrier', Size.WideRingBytes, options);
    super(region);
    this.#rounds = new Rounds(region);
    region.words[PARTIES] ||= parties;
  }

  /** Attaches to a barrier that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): Barrier {
    return attach('Barrier', Size.WideRingBytes, clone, options, (all) => new Barrier(1, all));
  }

  /** Blocks until the round is complete. Returns true in exactly one party of each round. */
  wait(options?: TimeoutOptions): boolean {
    const timeout = blockingTimeout(options);
    const rounds = this.#rounds;
    const round = rounds.arrive();
    if (round === null) return true;
    const isOver =
      this.#watcher.watch(() => rounds.isOver(round)) ||
      parkAt(new Crowd(rounds.ring), rounds.waiter(round), timeout);
    return rounds.finish(round, isOver, timeout);
  }

  /** `wait` without blocking. Each call is one party, even within one thread. */
  async waitAsync(options?: WaitOptions): Promise<boolean> {
    const timeout = asyncTimeout(options);
    const rounds = this.#rounds;
    const round = rounds.arrive();
    if (round === null) return true;
    return parkAsync(rounds.ring, {
      waiter: rounds.waiter(round),
      timeout,
      signal: options?.signal,
      finish: (isOver) => rounds.finish(round, isOver, timeout),
    });
  }

  /** @internal */
  protected describe(): string {
    return this.#rounds.status();
  }
}
