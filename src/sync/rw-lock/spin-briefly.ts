import { spinFor } from '../../wait/blocking/spin.js';

/** Outlasts a short hold, and costs little beside a sleep if the hold proves long. */
const BRIEF_MS = 0.005;

/**
 * Waits out the other side's short hold. The spin of `Overtaking` pauses to let one thread run
 * alone, which suits rivals, but would keep readers from running side by side.
 */
export const spinBriefly = (isOver: () => boolean): boolean =>
  isOver() || spinFor(BRIEF_MS, isOver);
