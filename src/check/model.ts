import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers';
import { promiseHooks } from 'node:v8';
import { INVALID, type Model, type Settings } from '../scheduler/model.js';
import type { Stage } from '../scheduler/stage.js';
import { Interceptor } from './atomics.js';
import { Threads } from './threads.js';
import { sourceLine } from './stack.js';

/** Functions whose effects come from outside the schedule, or after it. */
const UNMODELLED: [owner: object, name: string][] = [
  [Atomics, 'waitAsync'],
  ...['setTimeout', 'setInterval', 'setImmediate'].flatMap((name): [object, string][] => [
    [globalThis, name],
    [timers, name],
  ]),
  [process, 'nextTick'],
  [globalThis, 'queueMicrotask'],
  [process, 'exit'],
];

/** The model in which every atomic operation is a point where threads may switch. */
export function createModel(stage: Stage, settings: Settings): Model {
  const threads = new Threads(stage, settings);
  const atomics = new Interceptor(stage, threads, settings);
  const refuse = (what: string): never =>
    stage.fail(INVALID, `The checker cannot model ${what}. Threads must be blocking code.`);

  threads.clock.install();
  atomics.install();
  for (const [owner, name] of UNMODELLED) {
    const real = Reflect.get(owner, name) as (...given: unknown[]) => unknown;
    const guarded = (...given: unknown[]): unknown =>
      atomics.isOn ? refuse(`${name} (${sourceLine(guarded)})`) : real.apply(owner, given);
    Reflect.set(owner, name, Object.setPrototypeOf(guarded, real));
  }
  syncBuiltinESMExports();

  // What follows an `await` would run after the schedule, unchecked. A hook may not throw.
  let promiseAt: string | undefined;
  promiseHooks.onInit(function onPromise() {
    if (!atomics.isOn || promiseAt !== undefined) return;
    promiseAt = sourceLine(onPromise);
    process.on('unhandledRejection', () => {});
  });

  function run(body: () => void, shared: unknown): void {
    atomics.during(shared, body);
    if (promiseAt !== undefined) refuse(`promises, and so waitAsync (${promiseAt})`);
  }

  return {
    start() {
      threads.clock.calm();
      stage.pass(threads.next());
    },
    thread(body, shared) {
      run(body, shared);
      threads.end();
    },
    verify: run,
    isDead: (thread) => threads.isDead(thread),
  };
}
