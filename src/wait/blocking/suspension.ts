import { host } from '../../platform/host.js';
import type { Queue } from '../async/patrol.js';
import { GRACE_MS, now } from '../clock.js';
import type { Ring } from '../ring/ring.js';

declare module '../../platform/host.js' {
  interface Locals {
    /** Set while tasks hold some locks and await others. */
    partialHolds?: {
      /** Lets go those that are in the way by `time`. Returns when to call again. */
      releaseDue(blockedSince: number, time: number): number;
      /** Lets go as few as will free the lock of `ring`. */
      release(ring: Ring): void;
    };
  }
}

export interface Suspension {
  /** When `update` next has something to do. */
  dueAt: number;
  update(time: number): void;
  end(): void;
}

/**
 * For a thread that is about to block on `ring`. Returns nothing if it has no tasks waiting anywhere.
 *
 * While a thread blocks, its tasks cannot take their turns, and whoever is queued behind them may
 * be the very thread that it is waiting for. So they step aside, and keep their tickets for later:
 * at once on the lock that it blocks for, and on all others once its event loop counts as stuck.
 */
export function suspendTasks(ring?: Ring): Suspension | undefined {
  const { dispatcher, partialHolds } = host.locals;
  // A task that was aborted a moment ago has left its queue, but still has its partial holds.
  if (!dispatcher || (dispatcher.isIdle && !partialHolds)) return undefined;
  const start = now();
  const blockedSince = (dispatcher.blockedSince ??= start);
  dispatcher.requestTurn();
  const own = ring && dispatcher.queueOn(ring);
  const away: Queue[] = own?.setAway?.(true) ? [own] : [];
  return {
    dueAt: blockedSince + GRACE_MS,
    update(time) {
      if (time < this.dueAt) return;
      this.dueAt = partialHolds?.releaseDue(blockedSince, time) ?? Infinity;
      for (const queue of dispatcher.queues.values()) if (queue.setAway?.(true)) away.push(queue);
    },
    end() {
      // After a short block there may be many more, so the other queues come back only as they run.
      const isShort = now() - start < GRACE_MS;
      for (const queue of away) if (!isShort || queue === own) queue.setAway?.(false);
    },
  };
}
