// Rooms 0 and 1 are guarded by mutexes, room 2 by a key, and room 3 by the write side of an RwLock.
import { byAbort, byTimeout, tasks } from './kit.js';
import { ofVisits, taskScenarios } from './task-scenarios.js';
import { blockingAmid, dawdle, holdForTurn, inTurn, visit, visitAsync } from './visits.js';

const [FORWARD, BACKWARD] = [{ rooms: [0, 1] }, { rooms: [1, 0] }];
const [LEFT, RIGHT] = [{ rooms: [0] }, { rooms: [1] }];
const MIXED = { rooms: [0, 2, 3] };

export const allOfScenarios = {
  ...taskScenarios,
  ...ofVisits({
    'opposite orders': { threads: [visit(FORWARD), visit(BACKWARD)] },
    'opposite orders of mixed locks': {
      threads: [visit(MIXED), visit({ rooms: MIXED.rooms.toReversed() })],
      verify: visit(MIXED),
    },
    'tasks in opposite orders': {
      threads: [tasks(holdForTurn(FORWARD), visitAsync(BACKWARD)), visitAsync(BACKWARD)],
    },
    // The order of the members is random, so these hold each in turn: one is the second.
    'giving up halfway': {
      threads: [
        inTurn(dawdle(LEFT), dawdle(RIGHT)),
        async (world) => {
          visit({ limits: byTimeout })(world);
          await visitAsync({ limits: byAbort })(world);
          await visitAsync({ limits: byTimeout })(world);
        },
      ],
    },
    'a blocking call while a task is halfway': {
      threads: [
        blockingAmid(visitAsync(), visit(LEFT), visit(RIGHT)),
        inTurn(visit(LEFT), visit(RIGHT)),
      ],
    },
    'a death halfway': { threads: [visit(), inTurn(dawdle(LEFT), dawdle(RIGHT))] },
  }),
};
