// Which holds the running task is inside.
import { AsyncLocalStorage, createHook, executionAsyncId } from 'node:async_hooks';
import { executionAsyncResource } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';

export interface Hold {
  readonly id: number;
  readonly isHeld: boolean;
}

/** A task that holds more locks than this is known by its latest. */
const MAX_DEPTH = 32;

const storage = new AsyncLocalStorage<Hold[] | undefined>();
/** For each running callback that has changed the store, by async id: what it began with. */
const storesBefore = new Map<number, Hold[] | undefined>();
/** The promises of `lockAsync`, and the promises that stand for the code that awaits one. */
const guardPromises = new WeakMap<object, Hold>();
const continuations = new WeakMap<object, Hold>();

export const currentHolds = (): Hold[] => storage.getStore()?.filter((it) => it.isHeld) ?? [];

function storeWith(hold: Hold): Hold[] {
  const id = executionAsyncId();
  if (!storesBefore.has(id)) storesBefore.set(id, storage.getStore());
  return [...currentHolds(), hold].slice(-MAX_DEPTH);
}

/** The rest of this callback, and all that it starts, is inside `hold`. */
export const enterHold = (hold: Hold): void => storage.enterWith(storeWith(hold));

/** `action`, and all that it starts, is inside `hold`. Its caller is not. */
export const runInHold = (hold: Hold, action: () => unknown): unknown =>
  storage.run(storeWith(hold), action);

/**
 * The code that awaits `promise` will be inside `hold`. To enter it at the call would take in the
 * other tasks that the caller's caller goes on to start.
 */
export const enterHoldAfter = (hold: Hold, promise: object): void =>
  void guardPromises.set(promise, hold);

export function followTasks(): void {
  promiseHooks.onInit((promise, parent) => {
    const hold = parent && guardPromises.get(parent);
    if (hold) continuations.set(promise, hold);
  });
  createHook({
    before() {
      const hold = continuations.get(executionAsyncResource());
      if (hold) enterHold(hold);
    },
    // Before Node 24, `enterWith` lasts into the next message on a port, which is another task.
    after(id) {
      if (!storesBefore.has(id)) return;
      storage.enterWith(storesBefore.get(id));
      storesBefore.delete(id);
    },
  }).enable();
}
