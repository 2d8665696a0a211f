import { setTimeout as sleep } from 'node:timers/promises';
import { Piscina } from 'piscina';
import { Board, Phase, type Tally, type Task } from '../workers/contend.js';
import type { Order, Sample, Waits } from './cell.js';
import { contenders } from './contenders/index.js';

/**
 * New workers have yet to compile the lock, with a compiler that shares their cores, and compile it
 * again as they meet new branches. So a pool begins with whole runs that are thrown away.
 */
const REHEARSALS = 2;
const REHEARSAL_MS = 30;
const REHEARSAL_MS_EACH = 12;
const WARM_UP_SHARE = 0.4;

let pool: Piscina<Task, Tally> | undefined;

/** One run in a piscina pool. A process serves one contender and one number of threads. */
export async function measureContended(order: Order): Promise<Sample> {
  const { threads } = order.cell;
  if (!pool) {
    const filename = new URL('../workers/contend.js', import.meta.url).href;
    pool = new Piscina({ filename, minThreads: threads, maxThreads: threads });
    const durationMs = REHEARSAL_MS + REHEARSAL_MS_EACH * threads;
    for (let i = 0; i < REHEARSALS; i++) await runOnce({ ...order, durationMs });
  }
  return runOnce(order);
}

async function runOnce({ lock, cell, durationMs, turnsPerNs, isTimed }: Order): Promise<Sample> {
  const { threads, holdNs, thinkNs, visitNs, writeEvery = 1 } = cell;
  const board = new Int32Array(new SharedArrayBuffer(4 * Board.Words));
  const shared = contenders[lock].create(threads);
  const running = Promise.all(
    Array.from({ length: threads }, (_, index) =>
      pool!.run({
        module: new URL('./contenders/index.js', import.meta.url).href,
        lock,
        shared,
        board,
        index,
        threads,
        writeEvery,
        isTimed,
        holdTurns: Math.round(holdNs * turnsPerNs),
        thinkTurns: Math.round(((index === 0 && visitNs) || thinkNs) * turnsPerNs),
      }),
    ),
  );
  for (let ready; (ready = Atomics.load(board, Board.Ready)) < threads;) {
    await Promise.race([running, Atomics.waitAsync(board, Board.Ready, ready).value]);
  }

  Atomics.store(board, Board.Phase, Phase.WarmUp);
  Atomics.notify(board, Board.Phase);
  await sleep(WARM_UP_SHARE * durationMs);
  const [cpuBefore, start] = [process.cpuUsage(), performance.now()];
  Atomics.store(board, Board.Phase, Phase.Measure);
  await sleep(durationMs);
  Atomics.store(board, Board.Phase, Phase.Stop);
  const [seconds, cpu] = [(performance.now() - start) / 1000, process.cpuUsage(cpuBefore)];

  const tallies = await running;
  const sum = (of: (tally: Tally) => number): number => tallies.reduce((n, it) => n + of(it), 0);
  const total = sum((it) => it.measured);
  return {
    perSecond: total / seconds,
    cores: (cpu.user + cpu.system) / 1e6 / seconds,
    fairness: total ** 2 / (threads * sum((it) => it.measured ** 2)) || 0,
    lostUpdates: ((sum((it) => it.writes) - board[Board.Counter]) | 0) + sum((it) => it.tornReads),
    ...(isTimed && { waits: waitsOf(visitNs ? tallies.slice(0, 1) : tallies) }),
  };
}

function waitsOf([{ waits }, ...others]: Tally[]): Waits {
  for (const other of others) waits.add(other.waits);
  return { p50Ns: waits.percentile(50), p99Ns: waits.percentile(99), maxNs: waits.max };
}
