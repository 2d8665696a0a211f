// What a fresh worker pays to load the library, against async-mutex.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { LoadTimes, Request } from '../../workers/load.js';
import { type Probe, type Reading, readingOf } from './probe.js';

async function load(request: Request): Promise<LoadTimes> {
  const url = new URL('../../workers/load.js', import.meta.url);
  const worker = new Worker(url, { workerData: request });
  const [times] = (await once(worker, 'message')) as [LoadTimes];
  await worker.terminate();
  return times;
}

export async function loading(probe: Probe): Promise<Reading[]> {
  const counter = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const rounds: { ours: LoadTimes; peer: LoadTimes }[] = [];
  for (let round = 0; round < probe.rounds; round++) {
    const ours = await load({ library: 'worker-locks', counter });
    const peer = await load({ library: 'async-mutex', counter });
    rounds.push({ ours, peer });
  }
  const lostUpdates = 2 * probe.rounds - counter[0];

  function compare(what: string, field: keyof LoadTimes): Reading[] {
    const ours = rounds.map((it) => it.ours[field]);
    const peer = rounds.map((it) => it.peer[field]);
    const ratios = ours.map((ns, round) => ns / peer[round]);
    return [
      readingOf(probe, `${what}: worker-locks`, 'ns', ours),
      readingOf(probe, `${what}: async-mutex`, 'ns', peer),
      readingOf(probe, `${what}: time as a multiple of async-mutex’s`, 'times', ratios),
    ];
  }
  return [
    ...compare('Import', 'importNs'),
    ...compare('Import and first lock', 'firstUseNs').map((it) => ({ ...it, lostUpdates })),
  ];
}
