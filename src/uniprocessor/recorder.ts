import type { Settings } from '../scheduler/job.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { type MachineState, Queue, threadLetter } from './state.js';
import type { Step } from './step.js';

/** A `Step` with only the word that it touched. */
export interface Entry extends Omit<Step, 'memory'> {
  readonly touched?: [name: string, value: number] | undefined;
}

/** A run is going nowhere after this many steps without a change, or two rounds of quanta if more. */
const IDLE_STEPS = 300;
const MAX_STEPS = 200_000;

/** Writes the timeline, and notices when it has stopped going anywhere. */
export class Recorder {
  /** What this thread has done since the last progress. */
  private readonly done = new Set<string>();
  private since = 0;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly state: MachineState,
    private readonly settings: Settings,
  ) {}

  begin(): void {
    this.done.clear();
  }

  countStep(): void {
    const { scheduler, state } = this;
    const { counts } = state;
    counts.time++;
    const idle = ++counts.steps - counts.progressStep;
    const limit = Math.max(IDLE_STEPS, 2 * this.settings.quantum * scheduler.threads);
    const isStuck = idle > limit && Math.min(...state.deadline) === Infinity;
    if (!isStuck && counts.steps <= MAX_STEPS) return;
    const why =
      counts.steps - counts.enabledStep > limit / 2
        ? `${threadLetter(scheduler.self)} loops with interrupts off, so no other thread can ever run.`
        : `Threads keep running, but what they wait for has not happened in ${isStuck ? limit : MAX_STEPS} steps.`;
    scheduler.fail('no-progress', why);
  }

  progress(): void {
    this.state.counts.progressStep = this.state.counts.steps;
  }

  record(action: string, isProgress = false, touched?: Entry['touched']): void {
    const { scheduler, state, done } = this;
    const { counts } = state;
    if (state.enabled.includes(1)) counts.enabledStep = counts.steps;
    if (isProgress) this.progress();
    if (isProgress || this.since !== counts.progressStep) done.clear();
    this.since = counts.progressStep;
    counts.records++;
    if (!done.has(action)) {
      done.add(action);
      counts.newsRecord = counts.records;
      scheduler.markDepth();
    } else if (touched) counts.waits++;
    scheduler.choices.note(action.length + (touched?.[1] ?? 0));
    if (!scheduler.isTracing) return;
    scheduler.log({
      thread: threadLetter(scheduler.self),
      action,
      interrupts: Array.from(state.enabled.subarray(0, this.settings.cpus), Boolean),
      waitQueue: state.members(Queue.Wait).map(threadLetter),
      readyQueue: state.members(Queue.Ready).map(threadLetter),
      touched,
    } satisfies Entry);
  }
}
