import type { EventEmitter } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { builtin } from './node.js';

/**
 * Calls `record` for each worker that this thread starts, once Node has joined the worker's thread.
 * The evidence is that `threadId` has become -1. Events only say when to look, as anyone can emit one.
 */
export function onWorkerExit(record: (label: number) => void): void {
  // A worker that runs out of memory emits 'error' first, and no 'exit' if that throws.
  const events = ['exit', builtin('events').errorMonitor, 'removeListener'];

  // Not `process.on('worker')`: user code may remove that, and Jest's `process` emits nothing.
  builtin('diagnostics_channel').subscribe('worker_threads', (message) => {
    const { worker } = message as { worker: Pick<Worker, 'threadId'> & EventEmitter };
    const label = worker.threadId + 1;

    function look(): void {
      if (worker.threadId === -1) record(label);
      // This may be `removeAllListeners`, which must finish before the listeners can go back.
      else void Promise.resolve().then(listen);
    }
    function listen(): void {
      if (worker.threadId === -1) return record(label);
      for (const event of events) {
        if (!worker.listeners(event).includes(look)) worker.prependListener(event, look);
      }
    }
    listen();
  });
}
