import { installMachine } from './kernel.js';
import { Machine } from './machine.js';
import type { Model, Settings } from '../scheduler/model.js';
import { DIRECTOR, type Stage } from '../scheduler/stage.js';

/** Among runs that succeed, one in which threads had to wait shows more than a shorter one. */
const WAIT_WORTH = 1000;
const WAITS_WORTH_SHOWING = 2;

/** The model in which threads switch on timer interrupts, and when they ask to. */
export function createModel(stage: Stage, settings: Settings): Model {
  const machine = new Machine(stage, settings);
  const { counts } = machine.state;
  installMachine(stage.self === DIRECTOR ? null : machine);
  return {
    start: () => machine.boot(),
    thread: (body) => machine.runThread(body),
    verify: (body) => body(),
    rank: () =>
      stage.hasVerdict
        ? counts.newsRecord
        : counts.records - WAIT_WORTH * Math.min(counts.waits, WAITS_WORTH_SHOWING),
    summary: () => ({ steps: counts.steps, switches: counts.switches, news: counts.newsRecord }),
  };
}
