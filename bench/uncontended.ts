import { Bench } from 'tinybench';
import { Board } from '../workers/contend.js';
import type { Order, Sample } from './cell.js';
import { contenders } from './contenders/index.js';

/** Acquisitions in each of tinybench's samples: one is quicker than reading the clock. */
const BATCH = 1000;

/** The cost of a lock that nobody else wants, from the fastest batch: noise only ever slows one. */
export async function measureAlone({ lock, cell, durationMs }: Order): Promise<Sample> {
  const contender = contenders[lock];
  const seat = { index: 0, threads: 1, board: new Int32Array(Board.Words) };
  const handle = await contender.attach(contender.create(1) as never, seat);
  const enter = (cell.writeEvery && handle.shared) || handle.exclusive;
  const section = (): void => {};
  const blocking = (): void => {
    for (let i = 0; i < BATCH; i++) enter(section);
  };
  const awaiting = async (): Promise<void> => {
    for (let i = 0; i < BATCH; i++) await enter(section);
  };

  const bench = new Bench({ time: durationMs, iterations: 5, warmupIterations: 5, throws: true });
  const [{ result }] = await bench.add(lock, contender.isAsync ? awaiting : blocking).run();
  if (result.state !== 'completed') throw new Error(`tinybench ended as ${result.state}`);
  return { perSecond: (1000 * BATCH) / result.latency.min, cores: 1, fairness: 1, lostUpdates: 0 };
}
