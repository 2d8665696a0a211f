// The blocking wait for something that can be held.
import { host } from '../../platform/host.js';
import { type DeadlockWatch, watchForDeadlock } from '../deadlock/deadlock.js';
import { Order, type Request } from '../order/line.js';
import { Place } from '../order/place.js';
import { Slot } from '../ring/slot.js';
import type { Waiter } from '../ring/wait-node.js';
import { park } from './park.js';
import type { AdaptiveSpin } from './spin.js';

/** A wait that has had this many patrols begins to look for a cycle. */
const PATROLS_BEFORE_DEADLOCK = 8;

/** Returns false on timeout. With a `spinner`, the first waiter spins before it parks. */
export function waitInLine(request: Request, timeout: number, spinner?: AdaptiveSpin): boolean {
  const { ring } = request;
  if (ring.tryPass(request)) return true;

  const flags = ring.order === Order.Fair ? Slot.Blocked | Slot.Strict : Slot.Blocked;
  const place = new Place(ring, flags).prepare();
  let first = ring.first();
  let patrols = 0;
  let watch: DeadlockWatch | undefined;
  const waiter: Waiter = {
    attempt: () => place.attempt(request),
    // As it leaves it is a running caller again, and may pass.
    withdraw: () => !ring.tryPass(request, place.ticket),
    // If the lock is free, the waiter ahead is about to take it.
    spin: () =>
      !!spinner &&
      (ring.looksEmpty(0, place.ticket) || request.room() > 0) &&
      spinner.until(() => place.isWoken()),
    patrol(isLate) {
      // A patrol takes system calls, and a ring that has a new first waiter is plainly moving.
      const wasFirst = first;
      first = ring.first();
      if (isLate || first === wasFirst || first === place.slot) request.patrol();
      // A cycle ends by itself if it has a timeout in it, or a hold that is yet to be let go.
      const isForGood = timeout === Infinity && !host.locals.partialHolds;
      if (++patrols >= PATROLS_BEFORE_DEADLOCK && isForGood)
        (watch ??= watchForDeadlock(request))?.check();
    },
  };
  let won = false;
  try {
    return (won = park(place, waiter, timeout));
  } finally {
    watch?.stop();
    place.passOn(request, won);
  }
}
