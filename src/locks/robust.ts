import { callSync, expectSyncFunction } from '../core/arguments.js';
import { lockError, OwnerDiedError } from '../core/errors.js';
import { Header } from '../core/layout.js';
import type { Region } from '../core/region.js';
import { host } from '../platform/host.js';
import type { AsyncWait } from '../wait/async/async-wait.js';
import { type HoldQueue, tasksOn } from '../wait/async/hold-queue.js';
import type { Line, Request } from '../wait/order/line.js';
import { Exclusive } from './exclusive.js';
import { type AsyncRaw, passAsync } from './raw.js';

/**
 * For the survivor that has inherited a dead thread's lock, before it lets the lock go. If the dead
 * thread had got inside, this marks the lock by negating the signature, and returns true.
 */
export function markIfInside(words: Int32Array, base = 0): boolean {
  const label = words[base + Header.Holder];
  const wasPartial = words[base + Header.Serial] < 0;
  if (label > 0) words[base + Header.Holder] = wasPartial ? 0 : -label;
  return label > 0 && !wasPartial;
}

/** An exclusive lock that can be awaited, and that outlives its owner. */
export abstract class Robust extends Exclusive implements AsyncRaw<number>, Request {
  /** `queue` gives that of this thread's tasks, to which the caller must add one at once. */
  abstract readonly ring: Line & { queue(): HoldQueue };
  readonly isExclusive = true;
  readonly weight: number = 1;

  constructor(
    region: Region,
    readonly repair: (() => void) | undefined,
  ) {
    super(region);
    if (repair !== undefined) expectSyncFunction('repair', repair);
  }

  abstract takeNow(): boolean;
  abstract patrol(): void;

  room(): number {
    return this.isLocked() ? 0 : 1;
  }

  tryTake(): boolean {
    return this.ring.tryTake(this);
  }

  pollAsync(): number | null {
    return passAsync(this) ? this.enter() : null;
  }

  waitAsync(wait: AsyncWait): AsyncWait {
    return wait.join(this.ring.queue(), this);
  }

  pending(): number {
    return tasksOn(this.ring);
  }

  /** Unless the thread held it only for an `allOf` that is still waiting. */
  override refuseSelfWait(): void {
    host.locals.partialHolds?.release(this.ring);
    super.refuseSelfWait();
  }

  /** Repairs, or lets the lock go and throws. The mark stays until the caller signs over it. */
  protected override recover(): void {
    try {
      this.refuseIfMarked();
      if (this.repair) callSync('repair', this.repair);
    } catch (error) {
      this.give();
      throw error;
    }
  }

  /** Also for a caller that will not wait: the lock may be busy only with others learning of it. */
  refuseIfMarked(): void {
    const label = this.repair ? 0 : this.signature();
    if (label >= 0) return;
    const message = `${this.region.title} was ${this.describeHolder(label)}. Use the repair option.`;
    throw lockError(OwnerDiedError, message, this.region, -label - 1);
  }

  /** By the signature, as a thread may have the state word for a moment while it waits or patrols. */
  blockers(): number[] {
    const label = this.signature();
    return label > 0 ? [label] : [];
  }

  waiters(): number {
    return this.ring.count();
  }
}
