// A bounded queue: workers block while it is full, and the main thread awaits while it is empty.
import assert from 'node:assert/strict';
import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { Condition, Mutex } from 'worker-locks';

const CAPACITY = 4;
const PRODUCERS = 3;
const [TAKEN, PUT, FINISHED] = [0, 1, 2];

const shared = workerData ?? {
  mutex: new Mutex(),
  notFull: new Condition(),
  notEmpty: new Condition(),
  counts: new Int32Array(new SharedArrayBuffer(12)),
  items: new Int32Array(new SharedArrayBuffer(4 * CAPACITY)),
};
const mutex = Mutex.from(shared.mutex);
const notFull = Condition.from(shared.notFull);
const notEmpty = Condition.from(shared.notEmpty);
const { counts, items } = shared;

function put(item) {
  mutex.withLock(() => {
    // A loop, because another thread may fill the gap before this one has the mutex again.
    while (counts[PUT] - counts[TAKEN] === CAPACITY) notFull.wait(mutex);
    items[counts[PUT]++ % CAPACITY] = item;
    notEmpty.notifyOne();
  });
}

function finish() {
  mutex.withLock(() => {
    // All, because every consumer must learn that no more will come.
    if (++counts[FINISHED] === PRODUCERS) notEmpty.notifyAll();
  });
}

/** Resolves with null once the queue is empty and every producer has finished. */
function take() {
  return mutex.withLockAsync(async () => {
    while (counts[PUT] === counts[TAKEN]) {
      if (counts[FINISHED] === PRODUCERS) return null;
      await notEmpty.waitAsync(mutex);
    }
    notFull.notifyOne();
    return items[counts[TAKEN]++ % CAPACITY];
  });
}

if (isMainThread) {
  for (let i = 0; i < PRODUCERS; i++) new Worker(new URL(import.meta.url), { workerData: shared });
  let sum = 0;
  for (let item = await take(); item !== null; item = await take()) sum += item;
  console.log(sum);
  assert.equal(sum, PRODUCERS * 500_500);
} else {
  for (let item = 1; item <= 1000; item++) put(item);
  finish();
}
