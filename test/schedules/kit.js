// What scenarios share. They take the library as an argument, so that a faulty copy can stand in.
import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { hostOf } from '../support/host.js';

export const [INSIDE, ENTERED, COUNT, FLAG, IDLE] = [0, 1, 2, 3, 4];
/** The first of a word for each thread, and one for `verify`. See `holding`. */
const HOLDING = 5;
const THREADS = [0, 1, 2];
export const VERIFIER = THREADS.length;
export const WORDS = HOLDING + VERIFIER + 1;

/** A critical section with switch points in it. `weight` of `room` may be inside at once. */
export function section(words, weight = 1, room = 1) {
  assert.ok(Atomics.add(words, INSIDE, weight) + weight <= room, 'Too many threads are inside.');
  Atomics.sub(words, INSIDE, weight);
}

/** A `section` that a death can leave half done. Its plain writes add no points to be killed at. */
export function fragileSection(words) {
  words[ENTERED] = 1;
  section(words);
  words[ENTERED] = 0;
}

export const repairOf = (words) => () => {
  assert.equal(words[ENTERED], 1, 'The lock was marked, but nobody died inside.');
  words[INSIDE] = words[ENTERED] = 0;
};

/** `withLock`, which leaves a record from the start of `body` until the call has returned. */
export function holding({ words, thread }, lock, body, options) {
  lock.withLock(() => {
    words[HOLDING + thread] = 1;
    body();
  }, options);
  words[HOLDING + thread] = 0;
}

/** For a lock whose signature others read, so that a kill can fall between `holding`'s body and it. */
export const repairHolding = (words) => () => {
  const victim = THREADS.find((thread) => hasEnded(thread) && words[HOLDING + thread]);
  assert.notEqual(victim, undefined, 'The lock was marked, but nobody died holding it.');
  words[INSIDE] = words[ENTERED] = 0;
};

export const nap = (words, ms) => Atomics.wait(words, IDLE, 0, ms);

export function until(isSo) {
  while (!isSo());
}

export const waitersOn = (primitive) =>
  Number(/waiters: (\d+)/.exec(primitive[inspect.custom]())[1]);

export const hasEnded = (thread) => hostOf().isDead(thread + 1);

/** Runs `body`, and returns the name of the error that it throws, which must be one of `names`. */
export function allowing(names, body) {
  try {
    return body();
  } catch (error) {
    if (!names.includes(error.name)) throw error;
    return error.name;
  }
}
