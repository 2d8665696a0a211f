/** The part of `AbortSignal` that is used, so that these types need neither the DOM's nor Node's. */
export interface AbortSignalLike {
  readonly aborted: boolean;
  readonly reason: unknown;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

/** Options of a blocking wait. */
export interface TimeoutOptions {
  /** The longest wait, in milliseconds. It never limits the hold. Default: `Infinity`. */
  timeout?: number | undefined;
}

/** Options of an async wait. */
export interface WaitOptions extends TimeoutOptions {
  /** Ends the wait, which then rejects with `signal.reason`. */
  signal?: AbortSignalLike | undefined;
}

/** The option that every primitive takes. */
export interface NameOptions {
  /** Shown in errors and by `console.log`. */
  name?: string | undefined;
}

/** A function that does not return a promise. */
export type SyncFunction<T> = (() => T) &
  ([T] extends [never] ? unknown : T extends PromiseLike<unknown> ? never : unknown);
