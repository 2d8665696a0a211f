import { setImmediate as turn } from 'node:timers/promises';
import { inspect } from 'node:util';
import { Worker } from 'node:worker_threads';
import { onTestFinished } from 'vitest';
import { ints, open, opened } from './gate.js';

export * from './gate.js';

/** Runs `body` in a new thread, which ends with the test. `body` can use only its argument. */
export function thread(body, data = {}, options = {}) {
  const workerData = { source: String(body), data };
  const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData, ...options });
  onTestFinished(() => worker.terminate());
  const result = new Promise((resolve, reject) =>
    worker.once('message', resolve).once('error', reject),
  );
  const exited = new Promise((resolve) => worker.once('exit', resolve));
  return { result, exited, id: worker.threadId, kill: () => worker.terminate() };
}

/** A handshake on a state that sends no signal, such as a thread having joined a ring. */
export async function until(isSo) {
  let isOver = false;
  onTestFinished(() => void (isOver = true));
  while (!isSo()) {
    if (isOver) throw new Error(`Never came true: ${isSo}`);
    await turn();
  }
}

export const waitersOn = (primitive) => Number(/waiters: (\d+)/.exec(inspect(primitive))[1]);

/** `thread`, but it resolves only when `primitive` has one more waiter. */
export async function waiter(primitive, body, data) {
  const before = waitersOn(primitive);
  const started = thread(body, data);
  await Promise.race([until(() => waitersOn(primitive) > before), started.result]);
  return started;
}

/** A thread that holds `lock`, or one `side` of it, until it is released or killed. */
export async function holder(lock, side) {
  const gate = ints(2);
  const started = thread(
    ({ lock, side, gate, open, pass, ...library }) => {
      const attached = library[lock.kind].from(lock);
      (attached[side] ?? attached).withLock(() => {
        open(gate, 0);
        pass(gate, 1);
      });
    },
    { lock, side, gate },
  );
  await Promise.race([opened(gate), started.result]);
  return { ...started, release: () => (open(gate, 1), started.result) };
}

export const range = (length) => [...Array(length).keys()];

/** A handshake between tasks of one thread. */
export function deferred() {
  let resolve;
  const promise = new Promise((settle) => (resolve = settle));
  return { promise, resolve };
}

/** What `act` throws, or else what it returns. */
export function errorOf(act) {
  try {
    return act();
  } catch (error) {
    return error;
  }
}
