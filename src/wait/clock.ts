import { host } from '../platform/host.js';

/** Real milliseconds, on a monotonic clock. */
export const now: () => number = host.now;

/** A time that other threads can read, cut to fit a word. */
export const timestamp = (time = now()): number => (host.timeOrigin + time) | 0;

/** Milliseconds since a `timestamp()`. One from a clock that is ahead reads as long ago. */
export const ageOf = (stamp: number): number => (timestamp() - stamp) >>> 0;
