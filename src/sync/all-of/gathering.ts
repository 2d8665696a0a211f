import type { AsyncRaw, RawLock } from '../../locks/raw.js';
import type { Request } from '../../wait/order/line.js';

/** A lock that `allOf` can take: one with a ring of its own, whose id gives its rank. */
export type Member = RawLock &
  AsyncRaw<unknown> &
  Request & {
    readonly repair: (() => void) | undefined;
    /** The blocking wait, whose result is for `finish`. */
    wait(timeout: number): boolean;
    pending(): number;
    /** Returns what stands for the hold now. No user code has run under a partial one. */
    setPartial(hold: unknown, isPartial: boolean): unknown;
    /** For a lock that a death can mark: whether its holds begin as partial, from now on. */
    expectPartial?(isPartial: boolean): void;
  };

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
      member.expectPartial?.(true);
      try {
        hold = take(member);
      } finally {
        member.expectPartial?.(false);
      }
      if (hold === null) return null;
      holds.push(member.setPartial(hold, true));
    }
    for (let i = 0; i < holds.length; i++) holds[i] = members[i].setPartial(holds[i], false);
    return holds;
  }

  /** Releases all but the first `count`. */
  backTo(count: number): void {
    const { members, holds } = this;
    while (holds.length > count) members[holds.length - 1].release(holds.pop());
  }
}
