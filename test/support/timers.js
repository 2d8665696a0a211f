import { onTestFinished } from 'vitest';
import { hostOf } from './host.js';

/** The set of the library's own timers that are pending, kept up to date until the test ends. */
export function trackHostTimers() {
  const [host, pending] = [hostOf(), new Set()];
  const { setTimer } = host;
  onTestFinished(() => void (host.setTimer = setTimer));
  host.setTimer = (ms, callback) => {
    const cancel = setTimer(ms, () => {
      pending.delete(cancel);
      callback();
    });
    pending.add(cancel);
    return () => {
      pending.delete(cancel);
      cancel();
    };
  };
  return pending;
}
