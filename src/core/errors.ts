/** The base of every error that a primitive throws, other than for a bad argument. */
export class LockError extends Error {
  override readonly name: string = 'LockError';
  /** Stable across releases, unlike the message. */
  readonly code: string = 'ERR_LOCK';
}

/** A wait ran out of time. The caller holds nothing. */
export class TimeoutError extends LockError {
  override readonly name = 'TimeoutError';
  override readonly code = 'ERR_LOCK_TIMEOUT';
}

/** A thread was about to block on something that only it could release. */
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

/** @internal */
export const timedOut = (title: string, timeout: number, status: string): TimeoutError =>
  new TimeoutError(
    `Timed out after ${timeout} ms waiting for ${title} (${status}). Release it, or wait longer.`,
  );
