import type { Job, Schedule, Verdict } from '../scheduler/job.js';
import type { Run, Runner } from '../scheduler/model.js';
import { formatSchedule } from '../scheduler/schedule.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import type { Entry } from './recorder.js';
import type { MachineState } from './state.js';

/** With neither, it is a search. */
export interface Plan {
  readonly seed: number | undefined;
  readonly replay: Schedule | undefined;
}

/** The run that is shown, and how it was found. */
export interface Report {
  readonly schedules: number;
  readonly exhausted: boolean;
  readonly verdict: Verdict | undefined;
  readonly schedule: string;
  readonly log: Entry[];
  readonly summary: { steps: number; switches: number; news: number };
}

type Counts = MachineState['counts'];

/** A failure with more choices than this is reported as it is: a shorter one would take too long. */
const MAX_SHORTENED = 2000;
/** Among runs that succeed, one in which threads had to wait shows more than a shorter one. */
const WAIT_WORTH = 1000;
const WAITS_WORTH_SHOWING = 2;

/** Among runs with the same outcome, the one with the lowest rank is shown. */
function rankOf(run: Run, counts: Counts): number {
  if (run.verdict) return counts.newsRecord;
  return counts.records - WAIT_WORTH * Math.min(counts.waits, WAITS_WORTH_SHOWING);
}

/** Depth first. It goes on after a failure, to look for a shorter one. */
async function search(
  runner: Runner,
  scheduler: Scheduler,
  counts: Counts,
): Promise<{ run: Run; exhausted: boolean }> {
  let best: { run: Run; rank: number } | undefined;
  for (;;) {
    const run = await runner.run();
    const rank = rankOf(run, counts);
    const isSameOutcome = !best?.run.verdict === !run.verdict;
    if (!best || (isSameOutcome ? rank < best.rank : run.verdict)) best = { run, rank };

    if (run.verdict && scheduler.depth >= MAX_SHORTENED) return { run: best.run, exhausted: false };
    const exhausted = !scheduler.choices.advance(
      run.verdict ? scheduler.depth : run.choices.length,
    );
    if (exhausted || runner.isAtLimit) return { run: best.run, exhausted };
  }
}

export async function explore(
  runner: Runner,
  scheduler: Scheduler,
  { settings, input: { seed, replay } }: Job<Plan>,
  counts: Counts,
): Promise<Report> {
  async function find(): Promise<{ run: Run; exhausted: boolean }> {
    if (replay) return { run: await runner.replay(replay), exhausted: false };
    if (seed === undefined) return search(runner, scheduler, counts);
    scheduler.choices.shuffle(seed, 0, 1 / settings.quantum);
    return { run: await runner.run(), exhausted: false };
  }

  const { run, exhausted } = await find();
  const log = await runner.repeat<Entry>(run, true);
  return {
    schedules: runner.schedules,
    exhausted,
    verdict: run.verdict,
    schedule: formatSchedule(settings, run),
    log,
    summary: { steps: counts.steps, switches: counts.switches, news: counts.newsRecord },
  };
}
