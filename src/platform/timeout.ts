import { host } from './host.js';

/** `setTimeout` fires at once for anything past 2^31. */
const LONGEST_TIMER_MS = 1e9;
/** Node's timers count whole milliseconds, so a real one can fire this much too soon. */
const EARLIEST_MS = 1;

/**
 * Calls back no sooner than `ms` from now, and returns what cancels that. It goes by the global
 * `setTimeout` of this moment, so that a test's fake clock can run it out.
 */
export function startTimeout(ms: number, callback: () => void): () => void {
  const [set, clear] = [setTimeout, clearTimeout];
  const deadline = host.now() + ms;
  let timer: ReturnType<typeof setTimeout>;

  function arm(left: number): void {
    if (left > LONGEST_TIMER_MS) timer = set(() => arm(left - LONGEST_TIMER_MS), LONGEST_TIMER_MS);
    else timer = set(fire, Math.ceil(left));
  }

  function fire(): void {
    // A second timer would be lost on a fake clock that has been advanced by exactly `ms`.
    let early = deadline - host.now();
    while (early > 0 && early <= EARLIEST_MS) early = deadline - host.now();
    callback();
  }

  arm(ms);
  return () => clear(timer);
}
