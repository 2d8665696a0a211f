import type { AbortSignalLike } from './options.js';

/** `setTimeout` fires at once for anything longer. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Calls `ring` no sooner than `ms` from now. Returns a function that cancels it. */
export function onTimeout(ms: number, ring: () => void): () => void {
  const deadline = performance.now() + ms;
  const arm = (left: number): ReturnType<typeof setTimeout> =>
    setTimeout(tick, Math.min(Math.ceil(left), MAX_DELAY_MS));
  function tick(): void {
    const left = deadline - performance.now();
    if (left > 0) timer = arm(left);
    else ring();
  }
  let timer = arm(ms);
  return () => clearTimeout(timer);
}

interface Watch {
  readonly callbacks: Set<() => void>;
  readonly listener: () => void;
}

// One listener for each signal: adding a listener takes time in proportion to those already there.
const watches = new WeakMap<AbortSignalLike, Watch>();

/** Calls `ring` when `signal` aborts. Returns a function that cancels it, and must be called. */
export function onAbort(signal: AbortSignalLike, ring: () => void): () => void {
  let watch = watches.get(signal);
  if (!watch) {
    const callbacks = new Set<() => void>();
    watch = { callbacks, listener: () => callbacks.forEach((callback) => callback()) };
    watches.set(signal, watch);
    signal.addEventListener('abort', watch.listener);
  }
  const { callbacks, listener } = watch;
  callbacks.add(ring);
  return () => {
    callbacks.delete(ring);
    if (callbacks.size > 0) return;
    watches.delete(signal);
    signal.removeEventListener('abort', listener);
  };
}
