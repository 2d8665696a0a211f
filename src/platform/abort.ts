import { node } from './node.js';

/** The part of `AbortSignal` that is used, so that these types need neither the DOM's nor Node's. */
export interface AbortSignalLike {
  readonly aborted: boolean;
  readonly reason: unknown;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

/**
 * @internal Adds a listener that runs even if an earlier one stops the event's propagation. Returns
 * what removes it.
 */
export function listenForAbort(signal: AbortSignalLike, listener: () => void): () => void {
  const events = node?.getBuiltinModule('node:events');
  if (events && 'addAbortListener' in events && 'aborted' in signal) {
    events.addAbortListener(signal as AbortSignal, listener);
    return () => signal.removeEventListener('abort', listener);
  }
  // A dependent signal has an event of its own, which no other listener can stop.
  const isNative = typeof AbortSignal === 'function' && signal instanceof AbortSignal;
  const target = isNative && 'any' in AbortSignal ? AbortSignal.any([signal]) : signal;
  target.addEventListener('abort', listener);
  return () => target.removeEventListener('abort', listener);
}
