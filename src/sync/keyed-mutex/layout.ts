// The memory of a `KeyedMutex`: a header, a roll of threads, the buckets, and then cells.
import { Header } from '../../core/layout.js';

/** Words 16 to 31 are the `RingWord`s, which all keys share. */
export const enum Word {
  Capacity = Header.Own,
  /** How many buckets there are: a power of two. */
  BucketCount = Header.Own + 1,
  /** Where the cells that have been given out end. */
  CellsEnd = Header.Own + 2,
  Seed = Header.Own + 3,

  /** The census, which has its own cache line. */
  Added = 32,
  Removed,
  Marks,
  Deaths,
  DeathsSwept,
  Doubts,
  DoubtsSettled,

  /** The ids of the threads that have used the table. */
  Roll = 48,
  Buckets = Roll + 1024,
}

/** What the keys with one hash, in its lowest bits, have in common. */
export const enum Bucket {
  /** The first cells of two chains, or 0. */
  Entries,
  Slots,
  /** No fewer than the slots that are taken. A death may leave it too high, which only costs time. */
  Waiters,
  Tickets,
  Words,
}

/**
 * A cell is known by the index of its first word. A key's entry begins as a lock's `Header` does,
 * and a waiter's slot as a slot of a `Ring` does.
 */
export const enum Cell {
  /** Of a slot: see `RingWord.Stamp`. */
  Stamp = 2,
  Hash = 3,
  /** The next cell of its chain, or 0. */
  Next = 6,
  /** Of an entry: see `Tally`. */
  Tally = 7,
  Words = 8,
}
