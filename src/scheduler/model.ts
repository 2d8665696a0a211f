import type { Stage } from './stage.js';

/** The numbers that decide which choices a model offers. A schedule carries them. */
export type Settings = Readonly<Record<string, number>>;

/**
 * The rules by which threads take turns. Every worker has an instance, and they keep what they share
 * in `stage.memory`, which is zeroed before each schedule. Only one of them runs at any time.
 */
export interface Model {
  /** In the director: gives the first turn to some thread. */
  start(): void;
  /** In an actor, on its first turn: runs `body`, and then `stage.retire`. */
  thread(body: () => void, shared: unknown): void;
  /** In the director, once every thread has ended. */
  verify(body: () => void, shared: unknown): void;
  /** Whether a thread has ended, for the locks that ask. */
  isDead?(thread: number): boolean;
  /** Among schedules with the same outcome, the one with the lowest rank is shown. */
  rank?(): number;
  /** Figures to return with the schedule that is shown. */
  summary?(): Record<string, number>;
}

/** What a model's module exports. It is called before the scenario is loaded. */
export interface ModelModule {
  createModel(stage: Stage, settings: Settings): Model;
}

/** The patrol period that locks are given in these workers, by which a model knows such a wait. */
export const PATROL_MARK_MS = 1e15;

export interface Job {
  readonly scenario: string;
  readonly model: string;
  readonly settings: Settings;
  readonly plan:
    | { readonly kind: 'search'; readonly shortest: boolean }
    /** `odds` of taking a costly choice; without it, `budget` of them are spread over a schedule. */
    | { readonly kind: 'random'; readonly seed: number; odds?: number; budget?: number }
    | { readonly kind: 'replay'; readonly choices: readonly number[]; readonly hash: number };
  readonly maxSchedules: number;
  readonly timeLimit: number;
  /** Trace a schedule even if none fails. */
  readonly alwaysTrace: boolean;
}

export interface Verdict {
  readonly kind: string;
  readonly message: string;
}

/** The kind of verdict that is the scenario's fault, and becomes an error and not a result. */
export const INVALID = 'invalid';

export interface Report<Entry> {
  readonly schedules: number;
  readonly exhausted: boolean;
  /** Present if a schedule failed, or with `alwaysTrace`. */
  readonly shown?: {
    readonly verdict: Verdict | undefined;
    readonly schedule: string;
    readonly log: Entry[];
    readonly summary: Record<string, number>;
  };
}
