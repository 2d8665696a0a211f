import { Mutex, TimeoutError } from 'worker-locks';
import { check } from 'worker-locks/check';
import { type Probe, type Reading, readingOf } from './probe.js';
import { coresDuring, holderOf } from './waiting.js';

/** What this process uses while its one waiter waits in vain. */
async function parked(probe: Probe, method: 'lock' | 'lockAsync'): Promise<number[]> {
  const mutex = new Mutex();
  const holder = await holderOf([mutex]);
  const cores = await coresDuring(probe.rounds, async () => {
    try {
      await mutex[method]({ timeout: probe.durationMs });
    } catch (error) {
      if (!(error instanceof TimeoutError)) throw error;
    }
  });
  await holder.terminate();
  return cores;
}

async function checkerRate(): Promise<number> {
  const start = performance.now();
  const url = new URL('../../workers/counting.js', import.meta.url);
  const { schedules } = await check(url, { preemptions: Infinity });
  return (1000 * schedules) / (performance.now() - start);
}

export const others = async (probe: Probe): Promise<Reading[]> => [
  readingOf(probe, 'A parked Mutex waiter, blocking', 'cores', await parked(probe, 'lock')),
  readingOf(probe, 'A parked Mutex waiter, async', 'cores', await parked(probe, 'lockAsync')),
  readingOf(probe, 'Schedules that the checker runs', 'perSecond', [await checkerRate()]),
];
