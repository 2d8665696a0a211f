// This thread's clock, and the times that the rules of waiting go by. Other threads' clocks may be
// hours from it, so no reading of it goes into a ring.
import { host } from '../platform/host.js';

/** Real milliseconds, on a monotonic clock. */
export const now: () => number = host.now;

/** How long a waiter lets running callers pass it, and an event loop lets tasks hand over. */
export const PATIENCE_MS = 1;
/** An event loop that takes longer than this to do what is due is taken to be stuck. */
export const GRACE_MS = 10;
/** The same, where to pass a waiter over too soon could starve it. */
export const LONG_GRACE_MS = 1000;

/** A thread that has held up one lock has often held up more, so the next wait looks at once. */
export const hasSeenTrouble = (): boolean =>
  now() - (host.locals.troubleAt ?? -Infinity) < LONG_GRACE_MS;
