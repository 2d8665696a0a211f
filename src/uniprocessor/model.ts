import { INVALID, type Job } from '../scheduler/job.js';
import type { Body, Model } from '../scheduler/model.js';
import { checkResult, runBody } from '../scheduler/run-body.js';
import { COORDINATOR, type Scheduler, threadName, UNWIND } from '../scheduler/scheduler.js';
import { installMachine } from './kernel.js';
import { Machine } from './machine.js';
import { explore, type Plan } from './search.js';

/** The model in which threads switch on timer interrupts, and when they ask to. */
export function createModel(scheduler: Scheduler, job: Job<Plan>): Model {
  const machine = new Machine(scheduler, job.settings);
  installMachine(scheduler.self === COORDINATOR ? null : machine);

  function runBlocking(body: Body, shared: unknown): void {
    const result = runBody(scheduler, () => body(shared));
    if (result instanceof Promise) {
      result.catch(() => {});
      const name = threadName(scheduler.self);
      scheduler.fail(INVALID, `${name} returned a promise. It must be blocking code, not async.`);
    }
    checkResult(scheduler, result);
    if (scheduler.isOver) throw UNWIND;
  }

  return {
    explore: (runner) => explore(runner, scheduler, job, machine.state.counts),
    start: () => machine.boot(),
    thread: (body, shared) => machine.runThread(() => runBlocking(body, shared)),
    verify: runBlocking,
  };
}
