// The loop around a condition's wait, in both forms.
import { asyncLimits, blockingTimeout, expectType, isThenable } from '../../core/arguments.js';
import { lockError, NotOwnerError } from '../../core/errors.js';
import type { TimeoutOptions, WaitOptions } from '../../core/options.js';
import { holdOn } from '../../locks/base.js';
import type { RawLock } from '../../locks/raw.js';
import { now } from '../../wait/clock.js';
import { Deadline } from '../deadline.js';

type Predicate = () => unknown;

function refuseAsyncPredicate(): never {
  throw new TypeError('The predicate cannot be async: a promise would always count as true.');
}

function expectPredicate(predicate: Predicate): void {
  expectType('predicate', predicate, 'function');
  if (Reflect.get(predicate, Symbol.toStringTag) === 'AsyncFunction') refuseAsyncPredicate();
}

function ask(predicate: Predicate): boolean {
  const answer = predicate();
  return isThenable(answer) ? refuseAsyncPredicate() : Boolean(answer);
}

export function waitUntil(
  mutex: RawLock,
  wait: (options: TimeoutOptions) => boolean,
  predicate: Predicate,
  options: TimeoutOptions | undefined,
): boolean {
  expectPredicate(predicate);
  const deadline = blockingTimeout(options) + now();
  holdOn(mutex);
  while (!ask(predicate)) {
    const timeout = deadline - now();
    if (timeout <= 0) return false;
    if (!wait({ timeout })) return ask(predicate);
  }
  return true;
}

export function waitUntilAsync(
  mutex: RawLock,
  wait: (options: WaitOptions) => Promise<boolean>,
  predicate: Predicate,
  options: WaitOptions | undefined,
): Promise<boolean> {
  expectPredicate(predicate);
  const limits = asyncLimits(options);
  const hold = holdOn(mutex);
  if (ask(predicate)) return Promise.resolve(true);
  const deadline = new Deadline(limits);

  async function loop(): Promise<boolean> {
    try {
      for (;;) {
        const isInTime = await deadline.allows(wait(deadline.options));
        // The hold can end in the microtasks between two waits, and another task's take its place.
        if (mutex.current() !== hold) throw holdEndedBetweenWaits(mutex);
        const answer = ask(predicate);
        if (answer || !isInTime) return answer;
      }
    } catch (error) {
      // Whoever ended the hold has stopped listening.
      if (error instanceof NotOwnerError) result.catch(() => {});
      throw error;
    } finally {
      deadline.dispose();
    }
  }
  const result = loop();
  return result;
}

function holdEndedBetweenWaits({ region }: RawLock): NotOwnerError {
  const message = `The hold on ${region.title} ended during waitUntilAsync. Await it inside the hold.`;
  return lockError(NotOwnerError, message, region);
}
