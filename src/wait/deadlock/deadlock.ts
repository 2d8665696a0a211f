// A cycle in the graph is not enough, as its edges were seen at different times. But a blocked thread
// releases nothing. So if there was a moment at which all were in the waits that they are in now, and
// each edge was seen after it, then each edge still stands, and will for ever.
import { inheritFromDead } from '../../core/deaths.js';
import { DeadlockError, lockError } from '../../core/errors.js';
import { NONE } from '../../core/layout.js';
import type { SlotTable } from '../../core/slot-table.js';
import { host } from '../../platform/host.js';
import { labelOf } from '../../platform/identity.js';
import type { Request } from '../order/line.js';
import { addWait, blockersOf, GraphWord, isCurrent, look, titleOf } from './wait-graph.js';
import { type Wait, waitGraphIn, waitsAcross } from './wait-graph.js';

/** One long blocking wait's search for a cycle. */
export interface DeadlockWatch {
  /** Call now and then. In exactly one thread of a cycle, it throws `DeadlockError`. */
  check(): void;
  stop(): void;
}

type Edge = readonly [from: Wait, blocker: number];

/**
 * A chain of `waits` that leads from this thread's to a lock that it holds, by depth-first search.
 * To fail a thread that is only in a queue would free nothing.
 */
function findCycle(graph: SlotTable, waits: Wait[]): Edge[] | undefined {
  const unvisited = new Map(waits.map((wait) => [labelOf(wait.id), wait]));
  function chainFrom(label: number): Edge[] | undefined {
    const wait = unvisited.get(label);
    if (!wait) return undefined;
    unvisited.delete(label);
    for (const blocker of blockersOf(graph, wait)) {
      const rest = blocker === host.label && blocker !== label ? [] : chainFrom(Math.abs(blocker));
      if (rest) return [[wait, blocker], ...rest];
    }
    return undefined;
  }
  return chainFrom(host.label);
}

/** Returns nothing if the lock cannot be in a cycle, or there is no room in the graph. */
export function watchForDeadlock(lock: Request, words = host.waitGraph): DeadlockWatch | undefined {
  if (!words || !lock.blockers) return undefined;
  const graph = waitGraphIn(words);
  let slot = addWait(graph, lock.region.title);
  if (slot === NONE) return undefined;
  let lookedAt = graph.data(slot);

  const describe = ([wait, blocker]: Edge): string =>
    `thread ${labelOf(wait.id) - 1} waits for ${titleOf(graph, wait)}, ` +
    `${blocker > 0 ? 'held by' : 'behind'} thread ${Math.abs(blocker) - 1}`;

  const check = (): void => {
    const moment = lookedAt;
    lookedAt = look(graph, slot, () => lock.blockers!());
    const cycle = findCycle(graph, waitsAcross(graph, moment));
    if (!cycle) return;
    // One thread judges at a time, and leaves the graph before the next does: that would give up too.
    const isJudge = Atomics.compareExchange(words, GraphWord.Judge, 0, host.id) === 0;
    if (!isJudge && !inheritFromDead(words, GraphWord.Judge)) return;
    const steps = cycle.map(describe).join('; ');
    // Last, so that it vouches for all that was read above.
    const isStanding = cycle.every(([wait]) => isCurrent(graph, wait));
    if (isStanding) stop();
    Atomics.store(words, GraphWord.Judge, 0);
    if (!isStanding) return;
    const message = `Deadlock: ${steps}. Take the locks in one order, or together with allOf.`;
    throw lockError(DeadlockError, message, lock.region, lock.status().owner);
  };

  function stop(): void {
    if (slot !== NONE) graph.free(slot);
    slot = NONE;
  }
  return { check, stop };
}
