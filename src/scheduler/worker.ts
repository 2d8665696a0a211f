// The entry point of the director and of each actor.
import { Console } from 'node:console';
import { writeSync } from 'node:fs';
import threads, { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { Host } from '../platform/host.js';
import { HOST_KEY } from '../platform/version.js';
import type { Part } from './cast.js';
import { Director } from './director.js';
import { type Model, type ModelModule, PATROL_MARK_MS } from './model.js';
import { runBody } from './run-body.js';
import { loadScenario, type Scenario } from './scenario.js';
import { DIRECTOR, Role, Stage, UNWIND } from './stage.js';
import { mix } from './trail.js';

const part = workerData as Part;
const { job, self, port } = part;
const stage = new Stage(part.buffers, self);

// To the locks, this worker is the scenario's thread, which can die while the worker lives on. So
// this must come before anything loads them.
const host: Host = {
  id: self + 1,
  label: self + 1,
  canBlock: true,
  patrolMs: PATROL_MARK_MS,
  isDead: (id) => model.isDead?.(id - 1) ?? false,
  waitGraph: undefined,
  // These look up the globals at each call, so that they meet a model's replacements.
  now: () => performance.now(),
  timeOrigin: 0,
  hasTimers: true,
  nextTurn: (callback) => void setImmediate(callback),
  setTimer(ms, callback) {
    const timer = setTimeout(callback, ms);
    return () => clearTimeout(timer);
  },
  random: () => mix(mix(self + 1, ++host.serial), 0),
  serial: 0,
  locals: {},
};
Object.defineProperty(threads, HOST_KEY, { value: host });

// A worker's own streams write when its event loop turns, and this one's never does.
const stream = (fd: number): NodeJS.WritableStream =>
  ({ write: (text: string) => writeSync(fd, text) > 0 }) as NodeJS.WritableStream;
globalThis.console = new Console({ stdout: stream(1), stderr: stream(2), ignoreErrors: false });

const model: Model = ((await import(job.model)) as ModelModule).createModel(stage, job.settings);

function act(scenario: Scenario, inbox: NonNullable<typeof port>): never {
  for (;;) {
    stage.awaitTurn();
    // Older messages are from schedules that ended before this thread's first turn.
    let shared: unknown;
    for (let mail; (mail = receiveMessageOnPort(inbox));) shared = mail.message;
    host.serial = 0;
    host.locals = {};
    stage.setRole(Role.InBody);
    try {
      model.thread(() => runBody(stage, () => scenario.threads[self](shared)), shared);
    } catch (error) {
      if (error !== UNWIND) throw error;
      stage.retire(DIRECTOR);
    }
  }
}

const scenario = await loadScenario(job.scenario);
if (port) {
  parentPort?.postMessage('ready');
  act(scenario, port);
} else {
  parentPort?.postMessage(await new Director(part, stage, model, scenario).direct());
}
