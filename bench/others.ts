import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Mutex, TimeoutError } from 'worker-locks';
import { check } from 'worker-locks/check';
import { median } from './experiment.js';
import { digits, rate, type Table } from './format.js';

const PARKED_MS = 1000;
/** An idle process collects its garbage a few times, which a median leaves out. */
const ROUNDS = 7;

/** The share of a core that this process uses while its one waiter waits in vain. */
async function parkedShare(method: 'lock' | 'lockAsync'): Promise<string> {
  const mutex = new Mutex();
  const holder = new Worker(new URL('../workers/hold.js', import.meta.url), { workerData: mutex });
  await once(holder, 'message');
  const percents: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const before = process.cpuUsage();
    try {
      await mutex[method]({ timeout: PARKED_MS });
    } catch (error) {
      if (!(error instanceof TimeoutError)) throw error;
    }
    const { user, system } = process.cpuUsage(before);
    percents.push((user + system) / (10 * PARKED_MS));
  }
  await holder.terminate();
  return `${digits(median(percents))}% of a core`;
}

async function checkerRate(): Promise<string> {
  const start = performance.now();
  const url = new URL('../workers/counting.js', import.meta.url);
  const { schedules } = await check(url, { preemptions: Infinity });
  return rate((1000 * schedules) / (performance.now() - start));
}

export async function othersTable(): Promise<Table> {
  const rows = [
    ['', 'measured'],
    ['A parked Mutex waiter, blocking', await parkedShare('lock')],
    ['A parked Mutex waiter, async', await parkedShare('lockAsync')],
    ['Schedules that the checker runs', await checkerRate()],
  ];
  return { title: 'Other figures', rows };
}
