import type { Job, Schedule, Verdict } from './job.js';
import type { Scheduler } from './scheduler.js';

/** A schedule that has been run. */
export interface Run extends Schedule {
  readonly verdict: Verdict | undefined;
}

/** What a model's search runs its schedules with. */
export interface Runner {
  /** How many have been run, not counting `repeat`. */
  readonly schedules: number;
  /** The job's `maxSchedules` or `timeLimit` has been reached. */
  readonly isAtLimit: boolean;
  /** Runs the schedule that `scheduler.choices` has been set to. */
  run(): Promise<Run>;
  /** Runs a stored schedule. Rejects if it goes another way than it did. */
  replay(schedule: Schedule): Promise<Run>;
  /** Runs a schedule again, and rejects if it ends differently. Resolves with its log. */
  repeat<Entry>(run: Run, tracing: boolean): Promise<Entry[]>;
}

/** A thread's function, or `verify`. */
export type Body = (shared: unknown) => unknown;

/**
 * The rules by which threads take turns. Every worker has an instance, and they keep what they share
 * in `scheduler.memory`, which is zeroed before each schedule. Only one of them runs at any time.
 */
export interface Model {
  /** In the coordinator: runs the job's schedules. `launch` resolves with the result. */
  explore(runner: Runner): Promise<unknown>;
  /** In the coordinator: gives a schedule's first turn to some thread. */
  start(): void;
  /** In a thread's worker, on its first turn: runs `body`, and then `scheduler.retire`. */
  thread(body: Body, shared: unknown): void | Promise<void>;
  /** In the coordinator, once every thread has ended. */
  verify(body: Body, shared: unknown): void | Promise<void>;
  /** Whether a thread has ended, for the locks that ask. */
  isDead?(thread: number): boolean;
  /** The locks' clock, if it is not `performance.now`. */
  now?(): number;
}

/** What a model's module exports. It is called before the scenario is loaded. */
export interface ModelModule {
  createModel(scheduler: Scheduler, job: Job): Model | Promise<Model>;
}
