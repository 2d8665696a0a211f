// What the tools need to know of the inside of a lock.
import { Header, RingWord } from '../core/layout.js';
import { nameAt } from '../core/name.js';
import type { Shared } from '../core/shared.js';
import { Exclusive } from '../locks/exclusive.js';
import type { HoldGuard } from '../locks/guard.js';
import type { RawLock } from '../locks/raw.js';
import type { Member } from '../sync/all-of/gathering.js';
import type { Condition } from '../sync/condition/condition.js';
import { RawReader } from '../sync/rw-lock/raw-reader.js';

/** Any lock. Only an `allOf` has `members`. */
export type AnyLock = RawLock & Partial<Member & { members: RawLock[] }>;

/** The same in every thread, and for both sides of an `RwLock`. A `SpinLock` has spare words for it. */
export const idOf = (raw: AnyLock): string =>
  raw.ring?.id() ?? nameAt(raw.region.words, Header.Own);

/** For a primitive that has a ring and is no lock. */
export const idOfRing = ({ buffer, byteOffset }: Shared): string =>
  nameAt(new Int32Array(buffer, byteOffset), RingWord.Id);

/** Every way to unlock ends in the `release(hold)` of one of these. */
export const RELEASERS: Pick<RawLock, 'release'>[] = [Exclusive.prototype, RawReader.prototype];

export const isFairRead = (raw: AnyLock): boolean => raw instanceof RawReader && raw['writer'].fair;

/** What a guard will give to `release`. */
export const holdOfGuard = (guard: unknown): unknown => (guard as HoldGuard<unknown>)['hold'];

/** The methods that release a mutex and take it back. */
export const CONDITION_WAITS: [name: keyof Condition & string, isAsync: boolean][] = [
  ['wait', false],
  ['waitAsync', true],
];
