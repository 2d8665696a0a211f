/** The times that shape waiting, in milliseconds. None of them bears on exclusion. */
export const enum Ms {
  /** No clock is quicker to read than this. */
  Reading = 0.00002,
  /**
   * A thread that comes back for a mutex this soon gains less from running beside another than it
   * loses in moving the cache line.
   */
  Hot = 0.0005,
  /** How long a mutex's first waiter lets others overtake before it reserves the lock. */
  Patience = 1,
  /** A ring that has woken somebody this lately is moving. */
  Moving = 5,
  /** A woken async waiter that has not run for this long is taken to have a stuck event loop. */
  Stall = 15,
  /** `setTimeout` fires at once for anything past 2^31. */
  LongestTimer = 1e9,
}
