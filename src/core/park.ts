import { host } from '../platform/host.js';
import { now } from './clock.js';
import { lineOn } from './line.js';
import { Place, type Waiter } from './place.js';
import type { Ring } from './ring.js';
import { Ms } from './tuning.js';

/** Blocks until the waiter succeeds (true), or for `timeout` milliseconds (false). */
export function park(ring: Ring, waiter: Waiter, timeout: number): boolean {
  const line = lineOn(ring);
  if (!line) return parkAt(new Place(ring), waiter, timeout);

  // This thread has async requests waiting, and they cannot run while it blocks. Queueing behind
  // them would never end, so borrow their place.
  line.place.arm();
  const won = block(line.place, waiter, timeout);
  // The turn is used up, or a loop of blocking calls would stay at the head for ever.
  if (won) line.place.ticket = ring.ticket();
  line.resume();
  waiter.moveOn?.(won);
  return won;
}

/** `park` for a caller that has already joined the ring. */
export function parkAt(place: Place, waiter: Waiter, timeout: number): boolean {
  const won = block(place, waiter, timeout);
  place.leave();
  waiter.moveOn?.(won);
  return won;
}

function block(place: Place, waiter: Waiter, timeout: number): boolean {
  const period = waiter.patrol ? host.patrolMs : Infinity;
  let time = now();
  let patrolAt = time + period;
  const deadline = time + timeout;

  while (!waiter.attempt(place)) {
    if (time > deadline) return waiter.withdraw?.(place) === false;
    const sleepMs = Math.min(deadline, patrolAt) - time;
    const ranOut =
      !(sleepMs > 0 && waiter.linger?.(place)) &&
      place.doze() &&
      Atomics.wait(place.ring.words, place.index, place.expected, sleepMs) === 'timed-out';
    time = now();
    place.arm();
    if (ranOut || time > deadline || time > patrolAt) {
      // While the ring is moving, those deep in it leave the system calls to those being woken.
      if (!ranOut || time > deadline || !place.ring.wokeWithin(Ms.Moving)) waiter.patrol?.();
      patrolAt = time + period;
    }
  }
  return true;
}
