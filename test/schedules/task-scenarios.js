// Scenarios for anything that admits one task at a time.
import { orderScenarios } from './order-scenarios.js';
import { standingScenarios } from './standing-scenarios.js';
import { byAbort, byTimeout, opens, passes, tasks } from './sections.js';
import { blockingAmid, dawdle, dawdleAsync, holdForMicrotask, holdForTurn } from './visits.js';
import { inTurn, repairRoom, visit, visitAsync } from './visits.js';

const [DONE, ALSO_DONE] = [0, 1];
const hurry = visit({ limits: byTimeout });

/** Its event loop does not turn until both other threads have had the lock. */
const stuck = (...calls) => ({
  threads: [
    blockingAmid(visitAsync(), ...calls, passes(DONE), passes(ALSO_DONE)),
    inTurn(dawdle(), opens(DONE)),
    inTurn(visit(), opens(ALSO_DONE)),
  ],
});

const scenarios = {
  'tasks and a blocked thread': { threads: [tasks(holdForTurn(), visitAsync()), visit()] },
  'tasks in two threads': {
    threads: [tasks(holdForMicrotask(), visitAsync()), tasks(holdForTurn(), visitAsync())],
  },
  'a blocking call among tasks': {
    threads: [blockingAmid(tasks(visitAsync(), visitAsync()), visit()), holdForTurn()],
  },
  'tasks that give up': {
    threads: [
      tasks(visitAsync({ limits: byTimeout }), visitAsync({ limits: byAbort }), visitAsync()),
      dawdleAsync(),
    ],
  },
  'a task gives up with a thread behind': {
    threads: [visitAsync({ limits: byAbort }), dawdle(), visit()],
  },
  'a stuck event loop': stuck(),
  'stuck after a blocking call': stuck(hurry),
  'mortal tasks': { threads: [tasks(holdForTurn(), visitAsync()), holdForMicrotask()] },
};

/** Gives scenarios that are made of visits their `repair`, and a last visit unless they verify more. */
export const ofVisits = (byName) =>
  Object.fromEntries(
    Object.entries(byName).map(([name, scenario]) => [
      name,
      { repair: repairRoom, verify: visit(), ...scenario },
    ]),
  );

export const taskScenarios = ofVisits({ ...scenarios, ...orderScenarios, ...standingScenarios });
