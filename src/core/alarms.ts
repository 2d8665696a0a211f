import { now } from './clock.js';
import type { AbortSignalLike } from './options.js';
import { Ms } from './tuning.js';

/** Calls `ring` no sooner than `ms` from now. Returns a function that cancels it. */
export function onTimeout(ms: number, ring: () => void): () => void {
  const deadline = now() + ms;
  let timer: ReturnType<typeof setTimeout>;
  function arm(): void {
    const delay = Math.min(Math.max(deadline - now(), 0), Ms.LongestTimer);
    timer = setTimeout(() => (now() < deadline ? arm() : ring()), delay);
  }
  arm();
  return () => clearTimeout(timer);
}

// One listener for each signal: adding a listener takes time in proportion to those already there.
const watches = new WeakMap<AbortSignalLike, Set<() => void>>();

function listener(this: AbortSignalLike): void {
  watches.get(this)?.forEach((ring) => ring());
}

/** Calls `ring` when `signal` aborts. Returns a function that cancels it, and must be called. */
export function onAbort(signal: AbortSignalLike, ring: () => void): () => void {
  const rings = watches.get(signal) ?? new Set();
  watches.set(signal, rings.add(ring));
  if (rings.size === 1) signal.addEventListener('abort', listener);
  return () => {
    rings.delete(ring);
    if (rings.size === 0) signal.removeEventListener('abort', listener);
  };
}
