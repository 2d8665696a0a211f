import { expectInteger, expectOptional, expectType } from '../core/arguments.js';
import { countOption, launch, refuseUnknown, scenarioUrl } from '../scheduler/launch.js';
import { parseSchedule } from '../scheduler/schedule.js';
import { formatTrace, type TraceEntry } from './trace.js';

export type { Scenario } from '../scheduler/scenario.js';

/** Options of `check`. */
export interface CheckOptions {
  /** The most times that a schedule stops a thread that could go on, or ends a timed wait early. Default: 2. */
  preemptions?: number | undefined;
  /** The most threads that a schedule ends, as `terminate()` would. Default: 0. */
  kills?: number | undefined;
  /** Stops after this many schedules. Default: no limit, or 1,000 with `seed`. */
  maxSchedules?: number | undefined;
  /** Stops after this many milliseconds. Default: no limit. */
  timeLimit?: number | undefined;
  /** A schedule that takes more steps than this is a livelock. Default: 50,000. */
  maxSteps?: number | undefined;
  /** The laps of a spin loop at which other threads may cut in. Later laps add no schedules. Default: 2. */
  spins?: number | undefined;
  /** A thread that makes this many reads in a loop, and sees no change, is spinning for ever. Default: 20,000. */
  maxSpins?: number | undefined;
  /** Draws schedules at random, within the same bounds, in place of the search. */
  seed?: number | undefined;
  /** Runs only this schedule, from an earlier failure. It carries its own bounds. */
  replay?: string | undefined;
  /** Called in the caller's thread, four times a second. If it throws, the check rejects. */
  onProgress?: ((progress: Progress) => void) | undefined;
}

/** How far a check has come. */
export interface Progress {
  /** How many have been run. */
  schedules: number;
  /** The bound that is being searched. */
  preemptions: number;
}

/** The first schedule that went wrong. */
export interface Failure {
  /** A throw; threads that all sleep for ever; or threads that spin for ever. */
  kind: 'error' | 'deadlock' | 'livelock';
  /** What went wrong, in a sentence. */
  message: string;
  /** For the `replay` option. */
  schedule: string;
  /** For a person: a line for each step, and then the message. */
  trace: string;
}

/** What `check` found. */
export interface CheckResult {
  /** No schedule that was run failed. */
  ok: boolean;
  /** How many were run. */
  schedules: number;
  /** Every schedule within the bounds was run. */
  exhausted: boolean;
  failure?: Failure;
}

const MAX_STEPS = 250_000;

/**
 * Runs a scenario's threads one at a time, in every order that its atomic operations allow, up to
 * the bounds. It rejects if the scenario is malformed or does something that cannot be modelled.
 * @param scenario The URL or path of a module whose default export is a `Scenario`.
 */
export async function check(
  scenario: string | { readonly href: string },
  options: CheckOptions = {},
): Promise<CheckResult> {
  expectType('options', options, 'object');
  const {
    preemptions = 2,
    kills = 0,
    spins = 2,
    maxSpins = 20_000,
    maxSteps = 50_000,
    ...rest
  } = options;
  const {
    seed,
    replay,
    onProgress,
    maxSchedules = seed === undefined ? Infinity : 1000,
    timeLimit = Infinity,
    ...unknown
  } = rest;
  refuseUnknown('check', unknown);
  expectOptional('onProgress', onProgress, 'function');
  expectType('timeLimit', timeLimit, 'number');
  if (!(timeLimit >= 0)) throw new RangeError(`Expected timeLimit to be 0 or more milliseconds.`);
  if (seed !== undefined) expectInteger('seed', seed, -(2 ** 53), 2 ** 53);
  const settings = {
    preemptions: countOption('preemptions', preemptions, 0),
    kills: countOption('kills', kills, 0),
    spins: expectInteger('spins', spins, 1, 30),
    maxSpins: expectInteger('maxSpins', maxSpins, 100, 2 ** 31),
    maxSteps: expectInteger('maxSteps', maxSteps, 1, MAX_STEPS),
  };

  const { schedules, exhausted, shown } = await launch<TraceEntry>(
    {
      scenario: scenarioUrl(scenario),
      model: new URL('./check-model.js', import.meta.url).href,
      settings,
      plan:
        seed === undefined
          ? { kind: 'search', shortest: false }
          : { kind: 'random', seed, budget: preemptions + kills },
      ...(replay !== undefined && parseSchedule(replay, settings)),
      maxSchedules: countOption('maxSchedules', maxSchedules, 1),
      timeLimit,
      alwaysTrace: false,
    },
    (count) => onProgress?.({ schedules: count, preemptions }),
  );
  if (!shown?.verdict) return { ok: true, schedules, exhausted };

  const { kind, message } = shown.verdict;
  const trace = `${formatTrace(shown.log)}\n${kind}: ${message}`;
  const failure = { kind: kind as Failure['kind'], message, schedule: shown.schedule, trace };
  return { ok: false, schedules, exhausted, failure };
}
