// Runs a function that a test sent as text. It gets the library, the gates and the test's data.
import { runInThisContext } from 'node:vm';
import { parentPort, workerData, Worker } from 'node:worker_threads';
import * as library from 'worker-locks';
import * as gates from './gate.js';
import { hostOf } from './host.js';
import { lockOf } from './kinds.js';
import * as steps from './steps.js';

const spawn = (body, data) =>
  new Worker(new URL(import.meta.url), { workerData: { source: String(body), data } });
const body = runInThisContext(`(${workerData.source})`);
parentPort.postMessage(
  await body({ ...library, ...gates, ...steps, hostOf, lockOf, spawn, ...workerData.data }),
);
