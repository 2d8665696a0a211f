import { Header } from '../../core/layout.js';
import type { AsyncRaw, RawLock } from '../../locks/raw.js';
import type { Robust } from '../../locks/robust.js';
import type { Request } from '../../wait/order/line.js';
import type { RawReader } from '../rw-lock/raw-reader.js';
import type { ReadHold } from '../rw-lock/reading.js';

/** A lock that `allOf` can take: one with a ring of its own, whose id gives its rank. */
export type Member = RawLock &
  AsyncRaw<unknown> &
  Request &
  Pick<Robust, 'repair' | 'wait' | 'pending'>;

const exclusive = (member: Member): Robust | undefined =>
  member.isExclusive ? (member as Robust) : undefined;

/** Returns what stands for the hold now. No user code has run under a partial one. */
function setPartial(member: Member, hold: unknown, isPartial: boolean): unknown {
  const lock = exclusive(member);
  if (!lock) return (member as RawReader).setPartial(hold as ReadHold, isPartial);
  return (lock.words[lock.base + Header.Serial] = (isPartial ? -1 : 1) * Math.abs(hold as number));
}

/** A hold on each member, in order. */
export type Holds = unknown[];

/** `poll`, and once more after a look for dead threads, whose locks are not worth a sleep. */
export function pollPastDeaths(member: Member, poll: () => unknown): unknown {
  const hold = poll();
  if (hold !== null) return hold;
  member.patrol();
  return poll();
}

/**
 * The members that one call has taken so far. Each hold is partial from its first moment until all
 * are there, or until it has gone, so a thread that dies without them all marks none.
 */
export class Gathering {
  readonly holds: Holds = [];

  constructor(private readonly members: Member[]) {}

  get isComplete(): boolean {
    return this.holds.length === this.members.length;
  }

  /** Goes on until it has all, or `take` returns null. */
  advance(take: (member: Member) => unknown): Holds | null {
    const { members, holds } = this;
    while (!this.isComplete) {
      const member = members[holds.length];
      let hold: unknown;
      const lock = exclusive(member);
      if (lock) lock.sign = -1;
      try {
        hold = take(member);
      } finally {
        if (lock) lock.sign = 1;
      }
      if (hold === null) return null;
      holds.push(setPartial(member, hold, true));
    }
    for (let i = 0; i < holds.length; i++) holds[i] = setPartial(members[i], holds[i], false);
    return holds;
  }

  /** Releases all but the first `count`. */
  backTo(count: number): void {
    const { members, holds } = this;
    while (holds.length > count) members[holds.length - 1].release(holds.pop());
  }
}
