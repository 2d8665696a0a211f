import type { Clock } from './clock.js';
import { callSite, type Entrance } from './stack.js';

/** What to do before an operation. */
export const enum Advice {
  /** Offer the search its choices. */
  Choose,
  /** Just do it: it repeats a read of memory that has not changed, so a switch here is not new. */
  Skip,
  /** Stop until memory changes: this loop never ends by itself. */
  Block,
  /** Let another thread run, at no cost: this loop writes, and may be waiting for one. */
  Yield,
}

/** The same read, this many times over, is a loop. */
const FREE_REPEATS = 2;
/** A loop that gives up later than this, to sleep or to time out, is taken never to. */
const ENDLESS_REPEATS = 20_000;
/** Frames that say where a read is: its own, and that of a helper's caller. */
const SITE_DEPTH = 2;
/** Laps of a loop that writes before others get a turn. */
const LAPS = 32;
/** Successive yields come at different points of the loop, in case one is inside a guard. */
const PHASES = 7;

/**
 * Spots one thread's busy loops. A bounded spin is run to its end without branching, so that the
 * code behind it, usually a sleep, is checked too.
 */
export class Spins {
  /** Operations since any write, and since another thread's write, by signature. */
  private readonly quiet = new Map<number, number>();
  private readonly laps = new Map<number, number>();
  private readonly loops = new Map<string, { repeats: number; since: number; lastAt: number }>();
  /** Call sites known to spin for ever. It lasts across schedules, and only saves time. */
  private readonly endless = new Set<string>();
  private writes = 0;
  private yields = 0;
  private untilYield = -1;

  constructor(private readonly clock: Clock) {}

  begin(): void {
    this.forget();
    this.writes = this.yields = 0;
  }

  forget(): void {
    this.wrote(this.writes);
    if (this.laps.size > 0) this.laps.clear();
    this.untilYield = -1;
  }

  /** This thread changed memory, which makes `writes` changes in all. */
  wrote(writes: number): void {
    this.writes = writes;
    if (this.quiet.size > 0) this.quiet.clear();
    if (this.loops.size > 0) this.loops.clear();
    this.clock.calm();
  }

  /** Other threads may have run, and there have now been `writes` changes in all. */
  sync(writes: number): void {
    if (writes === this.writes) return;
    this.writes = writes;
    this.forget();
  }

  /** `signature` sums up the operation, its arguments and the value that it will find. */
  advise(signature: number, entrance: Entrance): Advice {
    if (count(this.quiet, signature) > FREE_REPEATS) {
      const advice = this.adviseLoop(signature, entrance);
      if (advice !== Advice.Choose) return advice;
    }
    if (count(this.laps, signature) > LAPS && this.untilYield < 0) {
      this.untilYield = this.yields++ % PHASES;
    }
    if (this.untilYield < 0 || this.untilYield-- > 0) return Advice.Choose;
    this.laps.clear();
    return Advice.Yield;
  }

  private adviseLoop(signature: number, entrance: Entrance): Advice {
    // The same read from another line is the code after the loop, and deserves its choices.
    const key = callSite(entrance, SITE_DEPTH) + signature;
    const loop = this.loops.get(key);
    if (!loop) {
      this.loops.set(key, { repeats: 0, since: 0, lastAt: this.clock.time });
      return Advice.Choose;
    }
    if (loop.repeats++ === 0) loop.since = this.clock.time;
    const watchesClock = loop.lastAt !== (loop.lastAt = this.clock.time);
    if (loop.repeats >= ENDLESS_REPEATS) this.endless.add(callSite(entrance));
    else {
      // A deadline may end it this time. The whole stack is slow to take, so look ever less often.
      const isWorthALook =
        this.endless.size > 0 && !watchesClock && (loop.repeats & (loop.repeats - 1)) === 0;
      if (!isWorthALook || !this.endless.has(callSite(entrance))) return Advice.Skip;
    }
    // Leave no sign of whether the site was known already: a replay may not know it.
    this.clock.time = loop.since;
    this.clock.calm();
    for (const other of this.loops.values()) other.repeats = 0;
    return Advice.Block;
  }
}

function count(counts: Map<number, number>, key: number): number {
  const total = (counts.get(key) ?? 0) + 1;
  counts.set(key, total);
  return total;
}
