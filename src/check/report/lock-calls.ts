// Tells a trace what a thread asked of this library's locks, in place of the steps inside them.
import { inspect } from 'node:util';
import { promiseHooks } from 'node:v8';
import { rawOf } from '../../locks/base.js';
import type { Member } from '../../sync/all-of/gathering.js';
import type { Context } from '../context.js';
import type { Original } from '../replace.js';
import { type Method, publicMethods, Shape } from './lock-methods.js';
import { originOf } from './stack.js';

/** One call by the scenario. */
interface Call {
  readonly lock: unknown;
  readonly shape: Shape;
  readonly source: string;
  /** Its function has begun. */
  hasBegun: boolean;
  /** The trace has said that it waits. */
  hasWaited: boolean;
}

const WAITS: Partial<Record<Shape, string>> = {
  [Shape.Wait]: 'waits on',
  [Shape.WaitUntil]: 'waits on',
  [Shape.Send]: 'waits to send to',
  [Shape.Receive]: 'waits to receive from',
  [Shape.Next]: 'waits to receive from',
};

const BRIEFLY = { depth: 1, breakLength: Infinity, maxStringLength: 40, maxArrayLength: 8 };

/** Both sides of an `RwLock` have its name. */
function sideOf(lock: unknown): string {
  const raw = rawOf(lock) as Member | undefined;
  if (raw?.region.kind !== 'RwLock') return '';
  return raw.isExclusive ? ' for writing' : ' for reading';
}

export class LockCalls {
  /** Found once the scenario has loaded. */
  private methods: Method[] | undefined;
  /** The call that this thread is in, unless it is in that call's function. */
  private current: Call | undefined;
  /** The promises of calls, until the scenario first uses them. */
  private readonly promises = new WeakMap<object, Call>();
  private stopHook: (() => void) | undefined;

  constructor(private readonly context: Context) {
    context.tracer.onBlock = () => this.waits(this.current);
  }

  /** The methods are wrapped only for a trace, and to learn their callers' timeouts. */
  begin(): void {
    const { tracer, timeouts } = this.context;
    const isWrapped = tracer.isOn || timeouts.isOn;
    this.current = undefined;
    if (isWrapped === (this.stopHook !== undefined)) return;
    this.methods ??= publicMethods();
    for (const method of this.methods) {
      Reflect.set(method.prototype, method.name, isWrapped ? this.wrap(method) : method.real);
    }
    this.stopHook?.();
    this.stopHook = isWrapped ? (promiseHooks.onInit(this.onPromise) as () => void) : undefined;
  }

  private wrap(method: Method): Original {
    const { mode, timeouts, tracer } = this.context;
    const trace = this.trace.bind(this, method);
    return function wrapper(this: unknown, ...given: unknown[]): unknown {
      if (mode.isOn) timeouts.noteCall(given);
      const origin = mode.isOn && tracer.isOn ? originOf(wrapper) : undefined;
      if (!origin || origin.isInternal) return method.real.apply(this, given);
      return trace(this, given, origin.userSource);
    };
  }

  private trace(method: Method, lock: unknown, given: unknown[], source: string): unknown {
    const { name, shape, real, isAsync } = method;
    const call: Call = { lock, shape, source, hasBegun: false, hasWaited: false };
    if (shape === Shape.Wait) this.waits(call);
    if (shape === Shape.Release) this.say(call, 'releases');
    if (shape === Shape.Signal) {
      const operands = typeof given[0] === 'number' ? `(${given[0]})` : '';
      this.say(call, `calls ${String(name)}${operands} on`);
    }
    if ((shape === Shape.Hold || shape === Shape.Once) && typeof given[0] === 'function') {
      given[0] = this.wrapFunction(call, given[0] as Original, isAsync);
    }

    let result: unknown;
    try {
      result = this.within(call, () => real.apply(lock, given));
    } catch (error) {
      this.threw(call, error);
      throw error;
    }
    if (shape === Shape.Iterate) {
      this.traceIterator(method, lock, result as { next: Original });
    } else if (!isAsync) {
      this.returned(call, result);
    } else if (result instanceof Promise) {
      if (!call.hasBegun && inspect(result, { depth: 0 }).includes('<pending>')) this.waits(call);
      this.promises.set(result, call);
    }
    return result;
  }

  private within(call: Call | undefined, action: () => unknown): unknown {
    const outer = this.current;
    this.current = call;
    try {
      return action();
    } finally {
      this.current = outer;
    }
  }

  private wrapFunction(call: Call, fn: Original, isAsync: boolean): Original {
    const release = (): void => {
      if (call.shape === Shape.Hold) this.say(call, 'releases');
    };
    // A proxy, so that the lock still sees what kind of function it is.
    return new Proxy(fn, {
      apply: (_, self, given: unknown[]): unknown => {
        call.hasBegun = true;
        this.say(call, call.shape === Shape.Hold ? 'takes' : 'runs the function of');
        let result: unknown;
        try {
          result = this.within(undefined, () => fn.apply(self, given));
          return result;
        } finally {
          if (isAsync && result instanceof Promise) result.then(release, release);
          else release();
        }
      },
    });
  }

  /** To listen any sooner would count as handling a rejection that the scenario ignores. */
  private readonly onPromise = (
    _: Promise<unknown>,
    parent: Promise<unknown> | undefined,
  ): void => {
    const call = parent && this.promises.get(parent);
    if (!call) return;
    this.promises.delete(parent);
    parent.then(
      (result) => this.returned(call, result),
      (error) => this.threw(call, error),
    );
  };

  private returned(call: Call, result: unknown): void {
    const { shape } = call;
    if (shape === Shape.Wait || shape === Shape.WaitUntil) {
      this.say(call, 'returns from', ` → ${String(result)}`);
    } else if (shape === Shape.Take) {
      this.say(call, result ? 'takes' : 'fails to take');
      if (result) this.traceGuard(call, result);
    } else if (shape === Shape.Send) {
      this.say(call, result === false ? 'fails to send to' : 'sends to');
    } else if (shape === Shape.Receive) {
      this.received(call, result);
    } else if (shape === Shape.Next) {
      const { done, value } = result as IteratorResult<unknown, unknown>;
      if (done) this.say(call, 'reaches the end of');
      else this.received(call, value);
    }
  }

  private received(call: Call, message: unknown): void {
    if (message === undefined) this.say(call, 'finds nothing in');
    else
      this.say(
        call,
        'receives from',
        ` → ${this.context.mode.muted(() => inspect(message, BRIEFLY))}`,
      );
  }

  private traceIterator(method: Method, channel: unknown, iterator: { next: Original }): void {
    const real = iterator.next.bind(iterator);
    iterator.next = this.wrap({ ...method, shape: Shape.Next, real }).bind(channel);
  }

  private threw(call: Call, error: unknown): void {
    if (call.hasBegun) return;
    this.say(call, `gets ${error instanceof Error ? error.name : inspect(error)} from`);
  }

  private traceGuard(call: Call, guard: object): void {
    let isReleased = false;
    for (const name of ['unlock', Symbol.dispose]) {
      const real = Reflect.get(guard, name) as Original;
      const value = (): unknown => {
        if (!isReleased) this.say({ ...call, source: originOf(value).userSource }, 'releases');
        isReleased = true;
        return real.call(guard);
      };
      Reflect.defineProperty(guard, name, { value, configurable: true, writable: true });
    }
  }

  private waits(call: Call | undefined): void {
    if (!call || call.hasWaited) return;
    call.hasWaited = true;
    const verb = WAITS[call.shape];
    if (verb) {
      this.say(call, verb);
      return;
    }
    const holder = /held by [^,}]*[^,} ]/.exec(this.inspect(call).state);
    this.say(call, 'waits for', holder ? `, ${holder[0]}` : '');
  }

  private inspect({ lock }: Call): { title: string; state: string } {
    const text = this.context.mode.muted(() => inspect(lock));
    const brace = text.lastIndexOf(' { ');
    return brace < 0
      ? { title: text, state: '' }
      : { title: text.slice(0, brace), state: text.slice(brace) };
  }

  private say(call: Call, verb: string, rest = ''): void {
    const { tracer } = this.context;
    if (tracer.isOn)
      tracer.event(`${verb} ${this.inspect(call).title}${sideOf(call.lock)}${rest}`, call.source);
  }
}
