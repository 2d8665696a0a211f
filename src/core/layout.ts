/**
 * Every primitive is an array of 32-bit words, all zero when it is ready for use. The first cache
 * line is its header. The wait ring, where there is one, follows.
 */
export const enum Header {
  /** The word that threads compete for. Each primitive has a table of its values. */
  State = 0,
  /** The label of the thread inside, 0 if none, negated once that thread is known to have died. */
  Holder = 1,
  /** Tells the holder's current acquisition from its earlier ones. */
  Serial = 2,
  /** For a `SharedLine`: 1 if the next release must wake the first waiter. */
  WakeWanted = 3,
  /** From here on, each primitive names words of its own. */
  Own = 4,
  /** The `LAYOUT_VERSION` of the first copy of the library to use these bytes. */
  Version = 15,
}

export const enum RingWord {
  /** One more than the highest slot ever used. */
  Top = 16,
  /** The next ticket. */
  Tickets = 17,
  /** An event count, for threads that are waiting for a slot. */
  Vacancy = 18,
  /** The ticket of the oldest thread that is waiting for a slot, plus `Slot.Present`, or else 0. */
  Door = 19,
  /** Two random words that name this primitive, set when first needed. */
  Id = 20,
  /** Tells the latest roll call of silent waiters from earlier ones. */
  Stamp = 22,
  /** Two words a slot: the waiter's thread id, and the word that it parks on. */
  Slots = 32,
}

export const enum Size {
  /** Waiting threads that a lock keeps in strict order. */
  Ring = 64,
  /** For primitives whose waiters cannot do without a slot. */
  WideRing = 1024,
  /** Bytes of a primitive that has no ring. */
  BareBytes = RingWord.Top * 4,
  RingBytes = (RingWord.Slots + 2 * Ring) * 4,
  WideRingBytes = (RingWord.Slots + 2 * WideRing) * 4,
}

/** An index that stands for no slot and no word. */
export const NONE = -1;
