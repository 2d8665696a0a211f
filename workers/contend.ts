// The piscina task of a contended run: take the lock, work, release it, work, until told to stop.
import { createHistogram, type RecordableHistogram } from 'node:perf_hooks';
import { work } from './work.js';

/** Words of a run's board. Those that change while it runs have cache lines of their own. */
export const enum Board {
  Phase = 0,
  Ready = 1,
  /** Set inside the lock once the phase is Stop, so that threads in lockstep all agree on it. */
  Over = 2,
  Counter = 32,
  Words = 64,
}

export const enum Phase {
  Gather,
  WarmUp,
  Measure,
  Stop,
}

/** One thread's way into a lock. Each function runs `section` under it. */
export interface Handle {
  exclusive(this: void, section: () => void): unknown;
  shared?(this: void, section: () => void): unknown;
}

export interface Seat {
  readonly index: number;
  readonly threads: number;
  readonly board: Int32Array;
}

export interface Contender {
  readonly label: string;
  /** `exclusive` returns a promise. */
  readonly isAsync?: boolean;
  readonly nodeFlags?: string[];
  /** Why it cannot run here, if it cannot. */
  unavailable?(threads: number): string | false;
  create(threads: number): unknown;
  attach(shared: never, seat: Seat): Handle | Promise<Handle>;
}

export interface Task extends Seat {
  /** The URL of a module that exports `contenders`, and the key of one of them. */
  readonly module: string;
  readonly lock: string;
  readonly shared: unknown;
  readonly holdTurns: number;
  readonly thinkTurns: number;
  /** One acquisition in this many writes, and the rest only read. */
  readonly writeEvery: number;
  readonly isTimed: boolean;
}

export interface Tally {
  /** Acquisitions in the measured phase. */
  readonly measured: number;
  /** Increments of the counter in all phases. */
  readonly writes: number;
  /** Reads during which the counter changed. */
  readonly tornReads: number;
  /** Nanoseconds from asking to being inside, if the task was timed. */
  readonly waits: RecordableHistogram;
}

export default async function contend(task: Task): Promise<Tally> {
  const { board, holdTurns, thinkTurns, writeEvery, isTimed } = task;
  const { contenders } = (await import(task.module)) as { contenders: Record<string, Contender> };
  const contender = contenders[task.lock];
  const { exclusive, shared = exclusive } = await contender.attach(task.shared as never, task);
  const tally = { measured: 0, writes: 0, tornReads: 0, waits: createHistogram() };
  const asked = new Float64Array(1);

  function arrive(): void {
    const phase: Phase = board[Board.Phase];
    if (phase === Phase.Stop) board[Board.Over] = 1;
    if (phase !== Phase.Measure) return;
    tally.measured++;
    if (isTimed) tally.waits.record(Math.ceil((performance.now() - asked[0]) * 1e6) || 1);
  }
  function write(): void {
    arrive();
    const before = board[Board.Counter];
    work(holdTurns);
    board[Board.Counter] = before + 1;
    tally.writes++;
  }
  function read(): void {
    arrive();
    const before = board[Board.Counter];
    work(holdTurns);
    if (board[Board.Counter] !== before) tally.tornReads++;
  }
  /** Short, so that the engine optimises it as a function and not in the middle of its loop. */
  function batch(): void {
    for (let i = 0; i < 1000 && board[Board.Over] === 0; i++) {
      if (isTimed) asked[0] = performance.now();
      if (writeEvery === 1 || i % writeEvery === 0) exclusive(write);
      else shared(read);
      work(thinkTurns);
    }
  }

  Atomics.add(board, Board.Ready, 1);
  Atomics.notify(board, Board.Ready);
  Atomics.wait(board, Board.Phase, Phase.Gather);
  while (Atomics.load(board, Board.Over) === 0) {
    if (contender.isAsync) {
      if (isTimed) asked[0] = performance.now();
      await exclusive(write);
      work(thinkTurns);
    } else batch();
  }
  return tally;
}
