import { awaitNotify } from './await-notify.js';
import { builtin, isBun, node } from './node.js';

/** Real time and the real event loop, whatever fake timers are installed. */
export interface Timers {
  /** Milliseconds on a monotonic clock. */
  now(this: void): number;
  /** Add it to `now()` for a time that other threads can compare with theirs. */
  readonly timeOrigin: number;
  /** Calls back once the event loop has had a turn, in which timers and I/O can run. */
  nextTurn(this: void, callback: () => void): void;
  /** Calls back after `ms`, and keeps the thread alive until then. Returns what cancels it. */
  setTimer(this: void, ms: number, callback: () => void): () => void;
  /** False in a realm that has no timers, such as an AudioWorklet. */
  readonly hasTimers: boolean;
}

type Globals = typeof globalThis;

/** The fakes of sinon, Jest and vitest each have a `clock`, which keeps what they replaced. */
function unfaked<
  Name extends 'performance' | 'Date' | 'setTimeout' | 'clearTimeout' | 'setImmediate',
>(owner: object, name: Name): Globals[Name] | undefined {
  const found = (owner as Record<string, { clock?: Record<string, unknown> } | undefined>)[name];
  return (found?.clock?.[`_${name}`] ?? found) as Globals[Name] | undefined;
}

function realClock(): Pick<Timers, 'now' | 'timeOrigin'> {
  if (node && !isBun) {
    // It is one clock for all threads, no fake timers replace it, and it loads no module.
    const uptime = node.uptime.bind(node);
    return { now: () => 1000 * uptime(), timeOrigin: 0 };
  }
  const clock: { now(): number; timeOrigin?: number } =
    unfaked(globalThis, 'performance') ?? unfaked(globalThis, 'Date')!;
  return { now: clock.now.bind(clock), timeOrigin: clock.timeOrigin ?? 0 };
}

/** Unlike `setTimeout`, a message is not held back for 4 ms, or throttled in a hidden tab. */
function byMessage(): Timers['nextTurn'] {
  const callbacks: (() => void)[] = [];
  let channel: InstanceType<typeof MessageChannel> | undefined;
  return (callback) => {
    if (!channel) {
      channel = new MessageChannel();
      (channel.port1 as { onmessage?: () => void }).onmessage = () => callbacks.shift()?.();
    }
    callbacks.push(callback);
    channel.port2.postMessage(null);
  };
}

/** A timer that no mock can replace. A port keeps the thread alive, as `waitAsync` does not. */
function byAtomics(callback: () => void, ms = 0): () => void {
  const word = new Int32Array(new SharedArrayBuffer(4));
  const { port1 } = new (builtin('worker_threads').MessageChannel)();
  port1.ref();
  const fire = (): void => {
    port1.close();
    callback();
  };
  // A wait of no time at all would end with no turn of the event loop.
  const cancel = awaitNotify(word, 0, 0, fire, Math.max(ms, 1e-3));
  return () => {
    port1.close();
    cancel?.();
  };
}

export function realTimers(): Timers {
  const owner = node ? builtin('timers') : globalThis;
  const set = unfaked(owner, 'setTimeout');
  const clear = unfaked(owner, 'clearTimeout');
  const immediate = unfaked(owner, 'setImmediate');
  function byTimeout(callback: () => void, ms?: number): () => void {
    const timer = set?.(callback, ms);
    return () => clear?.(timer);
  }

  // The mocks of node:test are bound functions, and leave no way back to the real ones.
  const isMocked = [set, clear, immediate].some((timer) => timer?.name.startsWith('bound '));
  const needsAtomics = node && isMocked && 'waitAsync' in Atomics;
  // Outside a browser, a port that is listening would keep the process alive.
  const isBrowser = 'origin' in globalThis && 'MessageChannel' in globalThis;
  const afterTime = needsAtomics ? byAtomics : byTimeout;
  const afterTurn = needsAtomics ? byAtomics : (immediate ?? (isBrowser ? byMessage() : byTimeout));

  // Timers start in the async context of this moment. They serve many requests, and would otherwise
  // keep alive the `AsyncLocalStorage` store of the one that happened to start them.
  const scope = node && new (builtin('async_hooks').AsyncResource)('worker-locks');
  const inScope = <T>(start: () => T): T => (scope ? scope.runInAsyncScope(start) : start());
  return {
    ...realClock(),
    hasTimers: !!set && !!clear,
    nextTurn: (callback) => inScope(() => afterTurn(callback)),
    setTimer: (ms, callback) => inScope(() => afterTime(callback, ms)),
  };
}
