// Takes a mutex, says so, and then does nothing at all.
import { parentPort, workerData } from 'node:worker_threads';
import { Mutex } from 'worker-locks';

Mutex.from(workerData).lock();
parentPort?.on('message', () => {}).postMessage('held');
