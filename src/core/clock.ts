// Taken once: the global is a getter in Node, and a user's fake timers may replace it.
const clock = performance;

/** Milliseconds on this thread's own clock. */
export const now = (): number => clock.now();

/** Milliseconds on a clock that all threads share, cut to fit a word. */
export const coarseNow = (): number => Date.now() | 0;

/** Milliseconds since a `coarseNow()`. A clock that was set back reads as time passed. */
export const ageOf = (stamp: number): number => (coarseNow() - stamp) >>> 0;
