import { once } from 'node:events';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import type { Job } from './model.js';
import type { StageBuffers } from './stage.js';

/** The `workerData` of the director and of each actor. */
export interface Part {
  readonly job: Job;
  readonly buffers: StageBuffers;
  readonly self: number;
  /** Brings an actor its clone of each schedule's state. */
  readonly port?: MessagePort;
}

export function spawn(part: Part): Worker {
  return new Worker(new URL('./scheduler-worker.js', import.meta.url), {
    workerData: part,
    transferList: part.port ? [part.port] : [],
    // A worker that runs a file refuses this flag, which it would inherit from `node --eval`.
    ...(process.execArgv.some((flag) => flag.startsWith('--input-type')) && { execArgv: [] }),
  });
}

/** Starts the worker for one thread, and resolves when it has loaded the scenario. */
export async function hireActor(part: Part): Promise<MessagePort> {
  const { port1, port2 } = new MessageChannel();
  await once(spawn({ ...part, port: port2 }), 'message');
  return port1;
}
