/**
 * Every primitive is an array of 32-bit words, all zero when it is ready for use. The first cache
 * line is the primitive's own; the wait ring, where there is one, follows.
 */
export const enum Word {
  /** The word that threads compete for. Each primitive has a table of its values. */
  State = 0,
  /** The label of the thread inside, 0 if none, negated once that thread is known to have died. */
  Holder = 1,
  /** Tells the holder's current acquisition from its earlier ones. */
  Serial = 2,
  /** Odd while some waiter is listening: a `Turnstile`'s flag, or a `Barrier`'s bell. */
  Alert = 3,
  /** Two words whose meaning the primitive chooses. */
  First = 4,
  Second = 5,

  /** One more than the highest ring slot ever used. */
  RingTop = 16,
  /** The next ticket. */
  Tickets = 17,
  /** A bell that each departure tolls, for threads that are waiting for a slot. */
  Vacancy = 18,
  /** `coarseNow()` when a sleeper was last woken. */
  WokeAt = 19,
  /** Two random words that name this primitive, set when it is first awaited. */
  Key = 20,
  /** Always 0, and never notified: to wait on it is to sleep for a time. */
  Nap = 22,
  /** Two words a slot: the waiter's thread id, and the word that it parks on. */
  Slots = 32,
}

export const enum Size {
  /** Waiting threads that a lock keeps in strict order. */
  Ring = 64,
  /** For primitives whose waiters cannot do without a slot. */
  WideRing = 1024,
  /** Bytes of a primitive that has no ring. */
  BareBytes = Word.RingTop * 4,
  RingBytes = (Word.Slots + 2 * Ring) * 4,
  WideRingBytes = (Word.Slots + 2 * WideRing) * 4,
}
