import { once } from 'node:events';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import type { Job } from './job.js';
import type { SchedulerBuffers } from './scheduler.js';

/** The `workerData` of the coordinator and of each thread's worker. */
export interface WorkerData {
  readonly job: Job;
  readonly buffers: SchedulerBuffers;
  readonly self: number;
  /** Brings a thread its clone of each schedule's state. */
  readonly port?: MessagePort;
}

export function spawn(data: WorkerData): Worker {
  return new Worker(new URL('./scheduler-worker.js', import.meta.url), {
    workerData: data,
    transferList: data.port ? [data.port] : [],
    // A worker that runs a file refuses this flag, which it would inherit from `node --eval`.
    ...(process.execArgv.some((flag) => flag.startsWith('--input-type')) && { execArgv: [] }),
  });
}

/** Starts the worker for one thread, and resolves when it has loaded the scenario. */
export async function startThread(data: WorkerData): Promise<MessagePort> {
  const { port1, port2 } = new MessageChannel();
  await once(spawn({ ...data, port: port2 }), 'message');
  return port1;
}
