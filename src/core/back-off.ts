/** Where `pause` leaves its result, so that the compiler cannot drop the loop. */
const sink = new Int32Array(1);

/**
 * Burns about `ns` nanoseconds without touching shared memory, so that the lock's cache line stays
 * with the thread that is using it. A turn is one dependent multiplication and one addition.
 */
export function pause(ns: number): void {
  let noise = sink[0];
  for (let turn = 0; turn < ns; turn++) noise = (Math.imul(noise, noise) + turn) | 0;
  sink[0] = noise;
}

/** How to spin, in nanoseconds. The pause between tries doubles from `first` up to `longest`. */
export interface BackOff {
  readonly first: number;
  readonly longest: number;
  readonly budget: number;
}

/** Tries until `attempt` succeeds, or the budget is spent. */
export function spin({ first, longest, budget }: BackOff, attempt: () => boolean): boolean {
  for (let ns = first, spent = 0; spent < budget; spent += ns, ns = Math.min(2 * ns, longest)) {
    pause(ns);
    if (attempt()) return true;
  }
  return false;
}
