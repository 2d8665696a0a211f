/** The bits of the word that a waiter parks on. */
export const enum Slot {
  /** Two bits say who is there: nobody, a blocked thread, or a thread's tasks. */
  Present = 3,
  Blocked = 1,
  Tasks = 2,
  /** The waiter needs a `notify`. Until it sets this, it is going to look again by itself. */
  Parked = 4,
  /** The waiter has been told to look again, and has not yet done so. */
  Woken = 8,
  /** Its tasks cannot run. It keeps its ticket, but is passed over until it is back. */
  Away = 16,
  /** No later caller may pass it. */
  Strict = 32,
  /** Another thread is timing its silence. Any answer clears this. */
  Called = 64,
  /** Its first task has been passed over, and has come back: the event loop is slow, and not stuck. */
  Slow = 128,
  /** The bits from here up are the ticket. */
  Ticket = 256,
}

export const ticketOf = (word: number): number => word & -Slot.Ticket;

/** Compares two tickets, or slot words, round the circle. */
export const isOlder = (a: number, b: number): boolean => ((ticketOf(a) - ticketOf(b)) | 0) < 0;

/** Whether there is a waiter, and it can take its turn. */
export const isActive = (word: number): boolean =>
  (word & Slot.Present) !== 0 && (word & Slot.Away) === 0;

/** Whether the waiter is a blocked thread, and not a thread's tasks. */
export const isBlocked = (word: number): boolean => (word & Slot.Blocked) !== 0;
