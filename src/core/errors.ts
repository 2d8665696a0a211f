/** The `code` of each error that a primitive throws. */
export type LockErrorCode =
  | 'ERR_LOCK'
  | 'ERR_LOCK_TIMEOUT'
  | 'ERR_LOCK_DEADLOCK'
  | 'ERR_LOCK_NOT_OWNER'
  | 'ERR_LOCK_OWNER_DIED'
  | 'ERR_LOCK_BROKEN_BARRIER'
  | 'ERR_LOCK_CLOSED';

/** The base of every error that a primitive throws, other than for a bad argument. */
export class LockError extends Error {
  override readonly name: string = 'LockError';
  /** Stable across releases, unlike the message. The library's own are each a `LockErrorCode`. */
  readonly code: string = 'ERR_LOCK';
  /** The primitive's `name`. One from `at` that has none is known by its offset. */
  declare readonly lockName?: string | undefined;
  /** The `threadId` of the thread that held the lock, or died in it, if there was just one. */
  declare readonly owner?: number | undefined;
}

/** A wait ran out of time. The caller holds nothing. */
export class TimeoutError extends LockError {
  override readonly name = 'TimeoutError';
  override readonly code = 'ERR_LOCK_TIMEOUT';
  /** The `timeout` option, in milliseconds. */
  declare readonly timeout?: number | undefined;
}

/** A thread was about to block for ever: on itself, or in a cycle of threads. */
export class DeadlockError extends LockError {
  override readonly name = 'DeadlockError';
  override readonly code = 'ERR_LOCK_DEADLOCK';
}

/** A thread tried to release, or to wait with, a lock that it does not hold. */
export class NotOwnerError extends LockError {
  override readonly name = 'NotOwnerError';
  override readonly code = 'ERR_LOCK_NOT_OWNER';
}

/** A thread died inside the lock, and nobody has repaired the data. The caller holds nothing. */
export class OwnerDiedError extends LockError {
  override readonly name = 'OwnerDiedError';
  override readonly code = 'ERR_LOCK_OWNER_DIED';
}

/** A party left the barrier early, so that no round can complete. */
export class BrokenBarrierError extends LockError {
  override readonly name = 'BrokenBarrierError';
  override readonly code = 'ERR_LOCK_BROKEN_BARRIER';
}

/** A channel has been closed: nothing more can be sent, or nothing is left to receive. */
export class ClosedError extends LockError {
  override readonly name = 'ClosedError';
  override readonly code = 'ERR_LOCK_CLOSED';
}

/** @internal What errors call a primitive. */
export interface Named {
  /** For messages, such as `Mutex "jobs"`. */
  readonly title: string;
  readonly lockName: string | undefined;
}

/** @internal One look at a primitive, so that a message and its fields agree. */
export interface Status {
  /** Who holds it and how many wait. */
  readonly text: string;
  readonly owner?: number | undefined;
}

/** @internal The message ends with the code, as only the message survives a structured clone. */
export function lockError<Kind extends LockError>(
  Class: new (message: string) => Kind,
  message: string,
  lock?: Named,
  owner?: number,
): Kind {
  const error = new Class(message);
  error.message += ` [${error.code}]`;
  if (lock?.lockName) Object.assign(error, { lockName: lock.lockName });
  return owner === undefined ? error : Object.assign(error, { owner });
}

/** @internal `status` is from after the wait, and may show that what it wanted has come free. */
export function timedOut(
  lock: Named,
  timeout: number,
  { text, owner }: Status,
  advice = '',
): TimeoutError {
  const message = `Timed out after ${timeout} ms waiting for ${lock.title} (now ${text}). ${advice}`;
  return Object.assign(lockError(TimeoutError, message.trimEnd(), lock, owner), { timeout });
}
