import { typeOf } from '../../core/arguments.js';
import type { Status } from '../../core/errors.js';
import type { Region } from '../../core/region.js';
import { BaseAsyncLock, rawOf } from '../../locks/base.js';
import type { AsyncLock } from '../../locks/lock.js';
import type { AsyncRaw, RawLock } from '../../locks/raw.js';
import type { AsyncWait } from '../../wait/async/async-wait.js';
import { now } from '../../wait/clock.js';
import { Acquisition } from './acquisition.js';
import { Gathering, type Holds, type Member, pollPastDeaths } from './gathering.js';

/**
 * Every caller takes the members in the order of their ids, and keeps what it has while it waits for
 * the next. One order rules out a cycle, and since no member starves a waiter, neither does this.
 */
class RawAllOf implements RawLock<Holds>, AsyncRaw<Holds> {
  readonly region: Region;

  constructor(readonly members: Member[]) {
    this.region = new AllOfRegion(members);
  }

  poll(): Holds | null {
    return this.takeEach((member) => member.poll());
  }

  pollAsync(): Holds | null {
    return this.takeEach((member) => member.pollAsync());
  }

  acquire(timeout: number): Holds {
    const deadline = timeout === Infinity ? timeout : now() + timeout;
    return this.takeEach(
      (member) =>
        pollPastDeaths(member, () => member.poll()) ??
        member.finish(member.wait(Math.max(deadline - now(), 0)), timeout),
    )!;
  }

  private takeEach(take: (member: Member) => unknown): Holds | null {
    const gathering = new Gathering(this.members);
    try {
      return gathering.advance(take);
    } finally {
      if (!gathering.isComplete) gathering.backTo(0);
    }
  }

  waitAsync(wait: AsyncWait): Acquisition {
    return new Acquisition(this.members, wait);
  }

  onAwait(holds: Holds): void {
    holds.forEach((hold, i) => this.members[i].onAwait?.(hold));
  }

  release(holds: Holds): void {
    for (let i = holds.length - 1; i >= 0; i--) this.members[i].release(holds[i]);
  }

  current(): Holds | null {
    const holds = this.members.map((member) => member.current());
    return holds.includes(null) ? null : holds;
  }

  patrol(): void {
    for (const member of this.members) member.patrol();
  }

  refuseIfMarked(): void {
    for (const member of this.members) member.refuseIfMarked?.();
  }

  isLocked(): boolean {
    return this.members.some((member) => member.isLocked());
  }

  status(): Status {
    return { text: this.members.map((member) => member.status().text).join('; ') };
  }
}

class AllOf extends BaseAsyncLock {}

/** It has no memory of its own. */
class AllOfRegion implements Region {
  readonly kind = 'allOf';
  readonly name = undefined;
  readonly lockName = undefined;
  readonly isPlaced = false;
  readonly words: Region['words'];

  constructor(private readonly members: Member[]) {
    this.words = members[0]?.region.words ?? new Int32Array(new SharedArrayBuffer(0));
  }

  get title(): string {
    return `allOf(${this.members.map((member) => member.region.title).join(', ')})`;
  }
}

function membersOf(lock: unknown): Member[] {
  const raw = rawOf(lock) as (RawLock & Partial<RawAllOf & Member>) | undefined;
  if (raw?.members) return raw.members;
  if (raw?.takeNow) return [raw as Member];
  const kind = (lock as { kind?: unknown } | null | undefined)?.kind;
  throw new TypeError(
    `Expected a Mutex, a key of a KeyedMutex or a side of an RwLock, but got ` +
      `${typeof kind === 'string' ? kind : typeOf(lock)}, which allOf cannot put in order.` +
      (kind === 'Mutex' ? ' If this is a clone, use Mutex.from first.' : '') +
      (kind === 'Key' ? ' If this is a clone, send the KeyedMutex and the key instead.' : ''),
  );
}

/** Of two ways to take one lock, writing covers reading, and one that can repair is better. */
const strengthOf = (member: Member): number =>
  (member.isExclusive ? 2 : 0) + (member.repair ? 1 : 0);

/**
 * One lock that takes all of `locks`, or none. Calls that name the same locks in any order never
 * deadlock. A lock that is given twice is taken once.
 */
export function allOf(...locks: AsyncLock[]): AsyncLock {
  const given = locks.flatMap(membersOf).map((member) => ({ member, id: member.ring.id() }));
  given.sort((a, b) => {
    if (a.id === b.id) return strengthOf(b.member) - strengthOf(a.member);
    return a.id < b.id ? -1 : 1;
  });
  const distinct = given.filter(({ id }, i) => i === 0 || id !== given[i - 1].id);
  return new AllOf(new RawAllOf(distinct.map(({ member }) => member)));
}
