const enum State {
  Free,
  Held,
  HeldWithWaiters,
}

/** The baseline: the three-state futex mutex that is usually pasted into a worker pool. */
export class FutexMutex {
  constructor(private readonly words: Int32Array) {}

  lock(): void {
    const { words } = this;
    if (Atomics.compareExchange(words, 0, State.Free, State.Held) === State.Free) return;
    while (Atomics.exchange(words, 0, State.HeldWithWaiters) !== State.Free) {
      Atomics.wait(words, 0, State.HeldWithWaiters);
    }
  }

  unlock(): void {
    const { words } = this;
    if (Atomics.exchange(words, 0, State.Free) === State.HeldWithWaiters) {
      Atomics.notify(words, 0, 1);
    }
  }
}
