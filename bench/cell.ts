import type { Key } from './contenders/index.js';

/** One workload. With no `threads` to contend, it is the cost of the lock alone. */
export interface Cell {
  readonly threads: number;
  readonly holdNs: number;
  readonly thinkNs: number;
  /** One acquisition in this many writes, and the rest read. Default: 1. */
  readonly writeEvery?: number;
  /** Thread 0 thinks for this long instead, and only its waits are reported. */
  readonly visitNs?: number;
}

/** `threads` of the cell that tinybench times. */
export const ALONE = 0;

/** What a child process is asked to measure. */
export interface Order {
  readonly lock: Key;
  readonly cell: Cell;
  readonly durationMs: number;
  readonly turnsPerNs: number;
  /** Read the clock around every wait. It distorts throughput, so it is a pass of its own. */
  readonly isTimed: boolean;
}

export interface Waits {
  readonly p50Ns: number;
  readonly p99Ns: number;
  readonly maxNs: number;
}

export interface Sample {
  readonly perSecond: number;
  /** Processor time for each second of the run. */
  readonly cores: number;
  /** Jain's index of the threads' shares: 1 if equal, 1/threads if one has them all. */
  readonly fairness: number;
  /** Increments that the counter lacks, plus reads that saw it change. */
  readonly lostUpdates: number;
  readonly waits?: Waits;
}

/** Why there is no sample. */
export interface Absence {
  readonly status: 'unavailable' | 'hung' | 'failed';
  readonly reason: string;
}
