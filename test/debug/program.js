// Runs a function that a test gave as text, in the main thread of a program that knows nothing of
// the debug mode. The function gets the library, the gates, and ways to start threads.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { runInThisContext } from 'node:vm';
import { Worker } from 'node:worker_threads';
import * as library from 'worker-locks';
import * as gates from '../support/gate.js';

const spawn = (body, data, options) =>
  new Worker(new URL('../support/worker.js', import.meta.url), {
    workerData: { source: String(body), data },
    ...options,
  });
const inWorker = (...given) => once(spawn(...given), 'exit');
const mutexes = (...names) => names.map((name) => new library.Mutex({ name }));
/** `import`, which the test runner would rewrite. A relative path is from this folder. */
const load = (name) => import(name);
const urlOf = (name) => import.meta.resolve(name);

const body = runInThisContext(`(${process.argv[2]})`, { filename: 'body.js' });
await body({ ...library, ...gates, spawn, inWorker, mutexes, sleep, load, urlOf });
