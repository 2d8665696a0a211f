import { host } from '../platform/host.js';
import { LockError } from './errors.js';
import type { TimeoutOptions, WaitOptions } from './options.js';

export function expectType(what: string, value: unknown, type: string): void {
  const found = value === null ? 'null' : typeof value;
  if (found !== type)
    throw new TypeError(`Expected ${what} to be of type ${type}, but got ${found}.`);
}

export function expectOptional(what: string, value: unknown, type: string): void {
  if (value !== undefined) expectType(what, value, type);
}

export function expectRange(
  what: string,
  value: number,
  range: string,
  isWithin: (value: number) => boolean,
): number {
  expectType(what, value, 'number');
  if (isWithin(value)) return value;
  throw new RangeError(`Expected ${what} to be ${range}, but got ${value}.`);
}

export const expectInteger = (what: string, value: number, min: number, max: number): number =>
  expectRange(
    what,
    value,
    `an integer from ${min} to ${max}`,
    (it) => Number.isInteger(it) && it >= min && it <= max,
  );

function timeoutOf(options: TimeoutOptions): number {
  expectType('options', options, 'object');
  if ('aborted' in options) throw new TypeError('Expected options. Use { signal }.');
  const { timeout = Infinity } = options;
  return expectRange('timeout', timeout, '0 or more', (ms) => ms >= 0);
}

/** Checks the options of a blocking call, and that this thread may block. */
export const blockingTimeout = (options: TimeoutOptions | undefined): number =>
  options === undefined && host.canBlock ? Infinity : checkBlocking(options);

function checkBlocking(options: WaitOptions | undefined): number {
  if (!host.canBlock) {
    throw new LockError('This thread may not block. Use the async form, such as lockAsync.');
  }
  if (options?.signal)
    throw new TypeError('This thread may not block on a signal. Use the async form.');
  return timeoutOf(options!);
}

/** Checks the options of an async call, and throws the reason of a signal that is already aborted. */
export function asyncTimeout(options: WaitOptions | undefined): number {
  if (options === undefined) return Infinity;
  const timeout = timeoutOf(options);
  const { signal } = options;
  if (signal !== undefined) {
    expectType(
      'signal.addEventListener',
      (signal as { addEventListener?: unknown })?.addEventListener,
      'function',
    );
    if (signal.aborted) throw signal.reason;
  }
  return timeout;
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
