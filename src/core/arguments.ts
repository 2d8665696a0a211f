import { host } from '../platform/host.js';
import { LockError } from './errors.js';
import type { TimeoutOptions, WaitOptions } from './options.js';

const typeOf = (value: unknown): string => (value === null ? 'null' : typeof value);

export function expectType(what: string, value: unknown, type: string): void {
  if (typeOf(value) !== type) {
    throw new TypeError(`Expected ${what} to be of type ${type}, but got ${typeOf(value)}.`);
  }
}

export function expectOptional(what: string, value: unknown, type: string): void {
  if (value !== undefined) expectType(what, value, type);
}

export function expectInteger(what: string, value: number, min: number, max: number): number {
  expectType(what, value, 'number');
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new RangeError(
    `Expected ${what} to be an integer from ${min} to ${max}, but got ${value}.`,
  );
}

export function timeoutOf(options: TimeoutOptions | undefined): number {
  if (options === undefined) return Infinity;
  expectType('options', options, 'object');
  const { timeout = Infinity } = options;
  expectType('timeout', timeout, 'number');
  if (timeout >= 0) return timeout;
  throw new RangeError(`Expected timeout to be 0 or more milliseconds, but got ${timeout}.`);
}

/** Checks the options of a blocking call, and that this thread may block. */
export function blockingTimeout(options: TimeoutOptions | undefined): number {
  if (!host.canBlock) refuseToBlock();
  return options === undefined ? Infinity : signalFreeTimeout(options);
}

function refuseToBlock(): never {
  throw new LockError(
    "This thread may not block (it is a browser's main thread). Use the async form: " +
      'lockAsync, withLockAsync, acquireAsync, withPermitAsync, waitAsync or callAsync.',
  );
}

function signalFreeTimeout(options: WaitOptions): number {
  const timeout = timeoutOf(options);
  if (options.signal === undefined) return timeout;
  throw new TypeError('A blocked thread cannot see a signal. Use the async form, or a timeout.');
}

/** Checks the options of an async call, and throws the reason of a signal that is already aborted. */
export function asyncTimeout(options: WaitOptions | undefined): number {
  const timeout = timeoutOf(options);
  const signal = options?.signal;
  if (signal !== undefined) {
    if (typeof signal?.addEventListener !== 'function') {
      throw new TypeError('Expected signal to be an AbortSignal.');
    }
    if (signal.aborted) throw signal.reason;
  }
  return timeout;
}

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

function refuseAsync(what: string): never {
  throw new TypeError(
    `The function given to ${what} is async, so it would run on after the release. ` +
      (what === 'repair' ? 'Make it synchronous.' : `Use ${what}Async.`),
  );
}

/** Refuses an `async` function before it has run at all. */
export function expectSyncFunction(what: string, fn: unknown): void {
  if (typeof fn !== 'function') expectType(`the function given to ${what}`, fn, 'function');
  if ((fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'AsyncFunction') {
    refuseAsync(what);
  }
}

/** Calls `fn`, and refuses a promise from it. */
export function callSync<T>(what: string, fn: () => T): T {
  const result = fn();
  return isThenable(result) ? refuseAsync(what) : result;
}
