import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Mutex } from 'worker-locks';

/** A thread that holds the mutexes, until it gets a message. */
export async function holderOf(mutexes: Mutex[]): Promise<Worker> {
  const url = new URL('../../workers/hold.js', import.meta.url);
  const holder = new Worker(url, { workerData: mutexes });
  await once(holder, 'message');
  return holder;
}

/**
 * The cores that this whole process keeps busy during each of some waits. An idle process collects
 * its garbage a few times, which a median of them leaves out.
 */
export async function coresDuring(rounds: number, wait: () => Promise<void>): Promise<number[]> {
  const cores: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const [before, start] = [process.cpuUsage(), performance.now()];
    await wait();
    const { user, system } = process.cpuUsage(before);
    cores.push((user + system) / 1000 / (performance.now() - start));
  }
  return cores;
}
