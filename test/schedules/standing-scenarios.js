// What a waiting task keeps, or earns: its place, and its grace.
import assert from 'node:assert/strict';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { TICKETS } from './lock-scenarios.js';
import { askBetween, FIRST, inPlace, isServed, lockIn, SECOND, serve } from './order-scenarios.js';
import { allowingAsync, COUNT, nap, opens, passes, until } from './sections.js';

/** Runs `before`, lets the other thread ask, and runs `after`, all inside one hold. */
const aroundAnother = (before, after) => (world) => {
  const lock = lockIn(world);
  const ask = (place, options) => lock.withLockAsync(inPlace(world, place), options);
  const waits = lock.withLock(() => {
    const earlier = before(ask);
    opens(FIRST)(world);
    passes(SECOND)(world);
    return [...earlier, ...after(ask)];
  });
  return Promise.all(waits);
};

const askEverHigher = aroundAnother(
  (ask) => [ask(3), ask(2, { priority: 1 })],
  (ask) => [ask(0, { priority: 2 })],
);

const askHigherAndGiveUp = aroundAnother(
  (ask) => [ask(1), ask(0, { priority: 1 })],
  (ask) => {
    const controller = new AbortController();
    const wait = ask(-1, { priority: 2, signal: controller.signal });
    controller.abort();
    return [allowingAsync(['AbortError'], wait)];
  },
);

/** Its task waits while over half a circle of tickets are drawn, and looks before the other asks. */
async function askAndAge(world) {
  const [lock, TICKET] = [lockIn(world), 256];
  const guard = lock.lock();
  const wait = lock.withLockAsync(inPlace(world, 0));
  Atomics.add(new Int32Array(world.lock.buffer), TICKETS, (2 ** 23 + 1000) * TICKET);
  await nextTurn();
  opens(FIRST)(world);
  passes(SECOND)(world);
  guard.unlock();
  await wait;
}

/** Each turn of its event loop outlasts the short grace, and not the long one. */
async function waitInSlowLoop(world) {
  const [TURNS, TURN_MS] = [4, 150];
  passes(FIRST)(world);
  const wait = lockIn(world).withLockAsync(serve(world));
  for (let turn = 0; !isServed(world); turn++) {
    assert.ok(turn < TURNS, 'A slow event loop was starved.');
    await nextTurn();
    nap(world.words, TURN_MS);
  }
  await wait;
}

/** Each try that fails looks for a stuck waiter. */
function keepTrying(world) {
  const [lock, HOLD_MS, PAUSE_MS] = [lockIn(world), 47, 12];
  while (!isServed(world)) {
    const guard = lock.tryLock();
    opens(FIRST)(world);
    nap(world.words, guard ? HOLD_MS : PAUSE_MS);
    guard?.unlock();
  }
}

/** Twice, and more than a grace apart, it wakes the other's task and tries to pass it. */
function releaseAndTry(world) {
  const [lock, BEYOND_GRACE_MS] = [lockIn(world), 2000];
  for (const round of [0, 1]) {
    lock.withLock(() => (opens(2 * round)(world), passes(2 * round + 1)(world)));
    const guard = lock.tryLock();
    guard?.unlock();
    const hasHadTurn = () => Atomics.load(world.words, COUNT) > round;
    assert.ok(!guard || hasHadTurn(), 'A waiter that answers was passed over.');
    until(hasHadTurn);
    nap(world.words, BEYOND_GRACE_MS);
  }
}

async function askTwice(world) {
  for (const round of [0, 1]) {
    await nextTurn();
    passes(2 * round)(world);
    const wait = lockIn(world).withLockAsync(() => Atomics.add(world.words, COUNT, 1));
    await nextTurn();
    opens(2 * round + 1)(world);
    await wait;
  }
}

export const standingScenarios = {
  'ever higher priorities': { threads: [askEverHigher, askBetween(1)] },
  'a higher priority that gives up': { threads: [askHigherAndGiveUp, askBetween(2)] },
  'a ticket that grows old': { threads: [askAndAge, askBetween(1)] },
  'a slow event loop': { threads: [keepTrying, waitInSlowLoop] },
  'a waiter that answers': { threads: [releaseAndTry, askTwice] },
};
