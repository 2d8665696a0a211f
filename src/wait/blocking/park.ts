import { host } from '../../platform/host.js';
import { hasSeenTrouble, now } from '../clock.js';
import type { Waiter, WaitNode } from '../ring/wait-node.js';
import { suspendTasks } from './suspension.js';

/**
 * Blocks until the waiter succeeds (true), or for `timeout` milliseconds (false). `node` has joined
 * its ring, and has left it on return.
 */
export function park(node: WaitNode, waiter: Waiter, timeout: number): boolean {
  const suspension = suspendTasks(node.ring);
  try {
    if (waiter.attempt(node)) return true;
    let time = now();
    const deadline = time + timeout;
    const period = waiter.patrol ? host.patrolMs : Infinity;
    let patrolAt = hasSeenTrouble() ? time : time + period;
    for (;;) {
      const wakeAt = Math.min(deadline, patrolAt, node.lookAt, suspension?.dueAt ?? Infinity);
      const ranOut = sleep(node, waiter, wakeAt - time);
      // A sleep that ran out has lasted its time, even if the clock is too coarse to show it.
      time = Math.max(now(), ranOut ? wakeAt : time);
      if (time >= node.lookAt) node.timeHasCome();
      node.prepare();
      suspension?.update(time);

      const isLate = time >= deadline;
      if (isLate || time >= patrolAt) {
        waiter.patrol?.(isLate);
        patrolAt = time + period;
      }
      if (waiter.attempt(node)) return true;
      if (isLate) return waiter.withdraw?.(node) === false;
    }
  } finally {
    node.leave();
    suspension?.end();
  }
}

/** Returns true if it slept for the whole of `ms`, and false if there is news. */
function sleep(node: WaitNode, waiter: Waiter, ms: number): boolean {
  if (ms <= 0) return true;
  if (waiter.spin?.(node) || !node.markParked()) return false;
  return Atomics.wait(node.ring.words, node.index, node.expected, ms) === 'timed-out';
}
