// A thread's record of the tasks that hold part of an `allOf` while they await the rest.
import { host } from '../../platform/host.js';
import type { Ring } from '../../wait/ring/ring.js';

export interface PartialHolder {
  /** For how long its thread may block before its holds must go. */
  readonly graceMs: number;
  /** Lets all go, or else as few as will free the lock of `ring`. The task takes them again later. */
  release(ring?: Ring): void;
}

class PartialHolds {
  readonly holders = new Set<PartialHolder>();

  releaseDue(blockedSince: number, time: number): number {
    let nextAt = Infinity;
    for (const holder of this.holders) {
      const dueAt = blockedSince + holder.graceMs;
      if (time >= dueAt) holder.release();
      else nextAt = Math.min(nextAt, dueAt);
    }
    return nextAt;
  }

  release(ring: Ring): void {
    for (const holder of this.holders) holder.release(ring);
  }
}

export function addPartialHolder(holder: PartialHolder): void {
  ((host.locals.partialHolds ??= new PartialHolds()) as PartialHolds).holders.add(holder);
}

export function deletePartialHolder(holder: PartialHolder): void {
  const holders = (host.locals.partialHolds as PartialHolds | undefined)?.holders;
  if (holders?.delete(holder) && holders.size === 0) host.locals.partialHolds = undefined;
}
