import { host } from '../platform/host.js';
import { LockError, lockError } from './errors.js';
import type { Limits, QueueOptions, TimeoutOptions, WaitOptions } from './options.js';

export const NO_LIMITS: Limits = { timeout: Infinity, signal: undefined };

export const typeOf = (value: unknown): string => (value === null ? 'null' : typeof value);

export function expectType(what: string, value: unknown, type: string): void {
  if (typeOf(value) === type) return;
  throw new TypeError(`Expected ${what} to be of type ${type}, but got ${typeOf(value)}.`);
}

export function expectOptional(what: string, value: unknown, type: string): void {
  if (value !== undefined) expectType(what, value, type);
}

export function expectInteger(what: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  expectType(what, value, 'number');
  throw new RangeError(
    `Expected ${what} to be an integer from ${min} to ${max}, but got ${value}.`,
  );
}

function timeoutOf(options: TimeoutOptions): number {
  expectType('options', options, 'object');
  if ('aborted' in options) {
    throw new TypeError('Expected options, but got a signal. Use { signal }.');
  }
  const { timeout = Infinity } = options;
  expectType('timeout', timeout, 'number');
  if (timeout >= 0) return timeout;
  throw new RangeError(`Expected timeout to be 0 or more ms, but got ${timeout}.`);
}

/** Checks the options of a blocking call, and that this thread may block. */
export const blockingTimeout = (options: TimeoutOptions | undefined): number =>
  options === undefined && host.canBlock ? Infinity : checkBlocking(options);

function checkBlocking(options: WaitOptions | undefined): number {
  if (!host.canBlock) {
    throw lockError(LockError, 'This thread may not block. Use the async form, like lockAsync.');
  }
  if (options?.signal) {
    throw new TypeError('A blocking call takes no signal. Use the async form.');
  }
  return timeoutOf(options!);
}

/** Checks the options of an async call, and throws the reason of a signal that is already aborted. */
export function asyncLimits(options: WaitOptions | undefined): Limits {
  if (options === undefined) return NO_LIMITS;
  const timeout = timeoutOf(options);
  const signal = options.signal ?? undefined;
  if (signal !== undefined) {
    const methods = signal as { addEventListener?: unknown; removeEventListener?: unknown };
    expectType('signal.addEventListener', methods.addEventListener, 'function');
    expectType('signal.removeEventListener', methods.removeEventListener, 'function');
    if (signal.aborted) throw signal.reason;
  }
  return { timeout, signal };
}

export function priorityOf(options: QueueOptions | undefined): number {
  const priority = options?.priority;
  if (priority === undefined) return 0;
  expectType('priority', priority, 'number');
  if (Number.isNaN(priority))
    throw new RangeError('Expected priority to be a number, but got NaN.');
  return priority;
}

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

function refuseAsync(what: string): never {
  const cure = what === 'repair' ? '' : ` Use ${what}Async.`;
  throw new TypeError(`The function given to ${what} cannot be async.${cure}`);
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
