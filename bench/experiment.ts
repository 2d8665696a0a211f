import { availableParallelism } from 'node:os';
import type { Absence, Cell, Sample, Waits } from './cell.js';
import type { Key } from './contenders/index.js';
import { Isolate } from './isolate.js';

/** Every lock in every cell. */
export interface Experiment {
  readonly name: string;
  readonly title: string;
  readonly locks: Key[];
  readonly cells: Cell[];
  readonly rounds: number;
  readonly durationMs: number;
  /** Whether to add a pass for wait latency. */
  readonly isTimed?: boolean;
}

/** Medians over the rounds that gave a sample. */
export interface Figures extends Sample {
  /** The range of throughput over the rounds, as a share of the median. */
  readonly spread: number;
  readonly cpuNsEach: number;
  /** Of the throughput that hold time, think time and core count allow. */
  readonly shareOfLimit: number | null;
}

export interface Row {
  readonly experiment: string;
  readonly lock: Key;
  readonly cell: Cell;
  /** Null if no round gave a sample. */
  readonly figures: Figures | null;
  readonly absences: Absence[];
}

export const runsIn = ({ locks, cells, rounds, isTimed }: Experiment): number =>
  locks.length * cells.length * (rounds + (isTimed ? 1 : 0));

/** The locks take turns within each round, so that the machine's drift falls on all alike. */
export async function run(
  experiment: Experiment,
  turnsPerNs: number,
  onRun: (lock: Key) => void,
): Promise<Row[]> {
  const { locks, cells, rounds, durationMs } = experiment;
  const runs = cells.flatMap((cell) =>
    locks.map((lock) => ({ lock, cell, replies: [] as (Sample | Absence)[] })),
  );
  for (let round = 0; round < rounds; round++) {
    const passes = experiment.isTimed && round === rounds - 1 ? [false, true] : [false];
    for (const threads of new Set(cells.map((cell) => cell.threads))) {
      for (const lock of round % 2 === 0 ? locks : locks.toReversed()) {
        const isolate = new Isolate();
        const own = runs.filter((it) => it.lock === lock && it.cell.threads === threads);
        for (const isTimed of passes) {
          for (const { cell, replies } of own) {
            onRun(lock);
            replies.push(await isolate.measure({ lock, cell, durationMs, turnsPerNs, isTimed }));
          }
        }
        await isolate.close();
      }
    }
  }
  return runs.map(({ lock, cell, replies }) => ({
    experiment: experiment.name,
    lock,
    cell,
    figures: summarise(
      cell,
      replies.filter((it): it is Sample => !('status' in it)),
    ),
    absences: replies.filter((it) => 'status' in it),
  }));
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function summarise(cell: Cell, all: Sample[]): Figures | null {
  const samples = all.filter((it) => !it.waits);
  if (samples.length === 0) return null;
  const rates = samples.map((it) => it.perSecond);
  const perSecond = median(rates);
  const waits: Waits | undefined = all.find((it) => it.waits)?.waits;
  const running = Math.min(cell.threads, availableParallelism());
  const leastNs = Math.max(
    cell.holdNs / (cell.writeEvery ?? 1),
    (cell.holdNs + cell.thinkNs) / running,
  );
  return {
    perSecond,
    spread: (Math.max(...rates) - Math.min(...rates)) / perSecond,
    cores: median(samples.map((it) => it.cores)),
    cpuNsEach: median(samples.map((it) => (1e9 * it.cores) / it.perSecond)),
    fairness: median(samples.map((it) => it.fairness)),
    shareOfLimit: leastNs > 0 ? (perSecond * leastNs) / 1e9 : null,
    lostUpdates: all.reduce((sum, it) => sum + Math.abs(it.lostUpdates), 0),
    ...(waits && { waits }),
  };
}
