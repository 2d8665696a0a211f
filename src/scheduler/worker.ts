// The entry point of the coordinator, and of the worker for each of a scenario's threads.
import { Console } from 'node:console';
import { writeSync } from 'node:fs';
import {
  type MessagePort,
  parentPort,
  receiveMessageOnPort,
  workerData,
} from 'node:worker_threads';
import { Coordinator } from './coordinator.js';
import { installHost } from './host.js';
import type { Body, Model, ModelModule } from './model.js';
import { loadScenario } from './scenario.js';
import { COORDINATOR, Phase, Scheduler, UNWIND } from './scheduler.js';
import type { WorkerData } from './spawn.js';

const data = workerData as WorkerData;
const { job, self, port } = data;
const scheduler = new Scheduler(data.buffers, self);

const loaded: { model?: Model } = {};
const resetHost = installHost(self, () => loaded.model);

// A worker's own streams write when its event loop turns, and this one's seldom does.
const stream = (fd: number): NodeJS.WritableStream =>
  ({ write: (text: string) => writeSync(fd, text) > 0 }) as NodeJS.WritableStream;
globalThis.console = new Console({ stdout: stream(1), stderr: stream(2), ignoreErrors: false });

const model = await ((await import(job.model)) as ModelModule).createModel(scheduler, job);
loaded.model = model;

/** Older messages are from schedules that ended before this thread's first turn. */
function latestMessage(inbox: MessagePort): unknown {
  let latest: unknown;
  for (let mail = receiveMessageOnPort(inbox); mail; mail = receiveMessageOnPort(inbox)) {
    latest = mail.message;
  }
  return latest;
}

async function runInEverySchedule(body: Body, inbox: MessagePort): Promise<never> {
  for (;;) {
    scheduler.awaitTurn();
    resetHost();
    scheduler.setPhase(Phase.InBody);
    try {
      await model.thread(body, latestMessage(inbox));
    } catch (error) {
      if (error !== UNWIND) throw error;
      scheduler.retire(COORDINATOR);
    }
  }
}

const scenario = await loadScenario(job.scenario);
if (port) {
  parentPort?.postMessage('ready');
  await runInEverySchedule((shared) => scenario.threads[self](shared), port);
} else {
  const coordinator = new Coordinator(data, scheduler, model, scenario, resetHost);
  await coordinator.startThreads();
  parentPort?.postMessage(await model.explore(coordinator));
}
