// Each thread of the program tells one more thread, the monitor, what it asks of its locks. The
// monitor does all the judging and printing, so a report comes however the others are stuck.
import { getEnvironmentData, setEnvironmentData, Worker } from 'node:worker_threads';
import { LAYOUT_VERSION } from '../platform/version.js';
import { watchLocks } from './locks.js';
import { watchOptions } from './options.js';
import { Pipes, Sender } from './pipes.js';
import { print } from './print.js';
import { followTasks } from './tasks.js';
import { spreadToWorkers } from './workers.js';

const KEY = `worker-locks.debug.${LAYOUT_VERSION}`;

/** Returns the memory of its pipes, which this thread's descendants inherit. */
function startMonitor(): SharedArrayBuffer | undefined {
  const buffer = Pipes.allocate();
  const pipes = new Pipes(buffer);
  const giveUp = (error: unknown): void => {
    pipes.close();
    print(`Off, as the monitor thread failed: ${String(error)}`);
  };
  try {
    const url = new URL('./debug-monitor.js', import.meta.url);
    // With no flags and no NODE_OPTIONS, it runs none of the program's preloads.
    new Worker(url, { workerData: buffer, execArgv: [], env: {} }).on('error', giveUp).unref();
  } catch (error) {
    giveUp(error);
    return undefined;
  }
  process.on('exit', () => pipes.flush());
  setEnvironmentData(KEY, buffer);
  return buffer;
}

const buffer = (getEnvironmentData(KEY) as SharedArrayBuffer | undefined) ?? startMonitor();
if (buffer) {
  const sender = new Sender(new Pipes(buffer));
  followTasks();
  watchOptions(sender);
  watchLocks(sender);
  spreadToWorkers();
}
