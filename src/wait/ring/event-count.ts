// An event count is a word that any number of threads sleep on together. It counts events in twos,
// and bit 0 says that some thread is waiting, so that an event with no waiter costs no `notify`.
const enum Count {
  HasWaiter = 1,
  Event = 2,
}

/** Call before looking at what the event announces. Returns the value to sleep on. */
export function expectEvent(words: Int32Array, index: number): number {
  return Atomics.or(words, index, Count.HasWaiter) | Count.HasWaiter;
}

export function signalEvent(words: Int32Array, index: number): void {
  const before = Atomics.add(words, index, Count.Event);
  if ((before & Count.HasWaiter) === 0) return;
  Atomics.and(words, index, ~Count.HasWaiter);
  Atomics.notify(words, index);
}
