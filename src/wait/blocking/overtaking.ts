import { host } from '../../platform/host.js';
import { now } from '../clock.js';
import { Order, type Request } from '../order/line.js';
import { READING_MS, SPIN_MS } from './spin.js';
import { waitInLine } from './wait-in-line.js';

declare module '../../platform/host.js' {
  interface Locals {
    overtaking?: Overtaking;
  }
}

const enum Tuning {
  /** What contention adds to an acquisition: a cache line's trip between cores, and a few laps. */
  TripMs = 0.0003,
  ContendedLaps = 3,
  /** The quickest lap is forgotten by this factor at each lap, as the code's speed may change. */
  LapDrift = 1.05,
  /** On a hot lock: the pause before each try, and how long to go on. */
  HotPauseMs = 0.016,
  HotSpinMs = 5 * HotPauseMs,
  /** On any other: the pause, as a share of the time waited so far. */
  PauseShare = 0.25,
}

/**
 * The first stage of a blocking wait, unless the lock is fair: a spin outside the ring, which costs the owner no
 * wake-up. Most waits end here, so it is one small function, which a young worker soon compiles.
 *
 * A lock is hot if a thread comes back for it in less time than contention costs. Two threads that
 * take turns on it are then slower than one alone, so the waiter pauses and lets the owner run.
 * That cost follows the speed of the processor and of the engine, so it is reckoned in laps: the
 * time that this very loop needs for one try.
 */
export class Overtaking {
  #lapMs = 0.0001;
  /** When this thread's last spin ended, and its count of acquisitions then. */
  #endedAt = 0;
  #serialThen = 0;

  /** Returns whether it took the lock. */
  run(lock: { overtake(): boolean }, timeout: number): boolean {
    const start = now();
    const contentionMs = Tuning.TripMs + Tuning.ContendedLaps * this.#lapMs;
    const isHot = start - this.#endedAt < contentionMs * (host.serial - this.#serialThen);
    const end = start + Math.min(isHot ? Tuning.HotSpinMs : SPIN_MS, timeout);
    let time = start;
    let won = false;
    while (!won && time < end) {
      const pause = isHot ? Tuning.HotPauseMs : Tuning.PauseShare * (time - start);
      const until = time + pause;
      for (let left = pause; left > 0 && time < until; left -= READING_MS) time = now();

      const triedAt = time;
      won = lock.overtake();
      time = now();
      // A coarse clock shows most laps as no time at all.
      const lapMs = Math.max(time - triedAt, READING_MS);
      this.#lapMs = Math.min(lapMs, Tuning.LapDrift * this.#lapMs);
    }
    this.#endedAt = time;
    this.#serialThen = host.serial;
    return won;
  }
}

/** The whole blocking wait, for a primitive that has no quicker way to overtake. */
export function overtakeOrWait(request: Request, timeout: number): boolean {
  const { ring } = request;
  if (ring.order === Order.Fair) return waitInLine(request, timeout);
  if (ring.tryPass(request)) return true;
  const overtake = (): boolean => request.room() >= request.weight && ring.tryPass(request);
  const overtaking = (host.locals.overtaking ??= new Overtaking());
  return overtaking.run({ overtake }, timeout) || waitInLine(request, timeout);
}
