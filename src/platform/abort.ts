import { builtin, node } from './node.js';

/** The part of `AbortSignal` that is used, so that these types need neither the DOM's nor Node's. */
export interface AbortSignalLike {
  readonly aborted: boolean;
  readonly reason: unknown;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

/**
 * Adds a listener that runs even if an earlier one stops the event's propagation. Returns
 * what removes it.
 */
function listenForAbort(signal: AbortSignalLike, listener: () => void): () => void {
  const events = node && builtin('events');
  let target = signal;
  if (events?.addAbortListener && 'aborted' in signal) {
    events.addAbortListener(signal as AbortSignal, listener);
  } else {
    // A dependent signal has an event of its own, which no other listener can stop.
    const isNative = typeof AbortSignal === 'function' && signal instanceof AbortSignal;
    if (isNative && 'any' in AbortSignal) target = AbortSignal.any([signal]);
    target.addEventListener('abort', listener);
  }
  return () => target.removeEventListener('abort', listener);
}

type Subscription = [callbacks: Set<() => void>, stopListening: () => void];

// One listener for each signal: adding a listener takes time in proportion to those already there.
const subscriptions = new WeakMap<AbortSignalLike, Subscription>();

function subscribe(signal: AbortSignalLike): Subscription {
  const callbacks = new Set<() => void>();
  const stopListening = listenForAbort(signal, () => callbacks.forEach((callback) => callback()));
  const subscription: Subscription = [callbacks, stopListening];
  subscriptions.set(signal, subscription);
  return subscription;
}

/** @internal Calls back when `signal` aborts. Returns a function that cancels that, and must be called. */
export function onAbort(signal: AbortSignalLike, callback: () => void): () => void {
  const [callbacks, stopListening] = subscriptions.get(signal) ?? subscribe(signal);
  callbacks.add(callback);
  return () => {
    callbacks.delete(callback);
    if (callbacks.size > 0) return;
    subscriptions.delete(signal);
    try {
      stopListening();
    } catch {
      // The wait is over, and may have won a hold that an error from a faulty signal would leak.
    }
  };
}
