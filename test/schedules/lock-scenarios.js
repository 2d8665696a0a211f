import assert from 'node:assert/strict';
import { allowing, COUNT, FLAG, fragileSection, nap, section, until } from './sections.js';

export const TICKETS = 17;
const [SLOTS, RING] = [32, 64];
/** The checker's own thread, which never dies. */
const BYSTANDER = 17;

const visit = ({ lock, words }) => lock.withLock(() => section(words));
const twice = (world) => [visit(world), visit(world)];
const hurry = ({ lock, words }) =>
  allowing(['TimeoutError'], () => lock.withLock(() => section(words), { timeout: 5 }));
/** Sleeps inside, so that others queue and time out without using up the search's preemptions. */
const dawdle = ({ lock, words }) => lock.withLock(() => [nap(words, 10), section(words)]);
const hurryThenVisit = (world) => [hurry(world), visit(world)];
const risk = ({ lock, words }) => lock.withLock(() => fragileSection(words));

function glance({ lock, words }) {
  const guard = lock.tryLock();
  if (guard) section(words);
  guard?.unlock();
}

function isIdle({ lock }) {
  assert.equal(lock.waiters ?? 0, 0, 'A waiter was left in the ring.');
  assert.ok(lock.tryLock(), 'The lock was lost.');
}

const queueAt =
  (position) =>
  ({ lock, words }) => {
    until(() => Atomics.load(words, FLAG) && lock.waiters === position);
    lock.withLock(() => assert.equal(words[COUNT]++, position, 'A waiter was overtaken.'));
  };

function usher({ lock, words, isStrict }) {
  lock.lock();
  Atomics.store(words, FLAG, 1);
  until(() => lock.waiters === 2);
  lock.unlock();
  if (isStrict) lock.withLock(() => assert.equal(words[COUNT], 2, 'A newcomer overtook the ring.'));
}

/** Holds for longer than a waiter's patience, again and again, which must bring a handoff. */
function hog({ lock, words }) {
  for (let lap = 0; lap < 3; lap++) lock.withLock(() => nap(words, 2));
}

export function leaveOneSlot(state) {
  for (let slot = 1; slot < RING; slot++) state[SLOTS + 2 * slot] = BYSTANDER;
}

const order = { threads: [usher, queueAt(0), queueAt(1)], verify: isIdle };
const survives = (world) => [risk(world), isIdle({ lock: world.lock })];

export const lockScenarios = {
  'two threads': { threads: [twice, twice], verify: isIdle },
  'three threads': { threads: [visit, visit, visit], verify: isIdle },
  tryLock: { threads: [visit, visit, glance], verify: isIdle },
  'a timeout and a handoff': { threads: [dawdle, hurryThenVisit], verify: isIdle },
  'a timeout with a waiter behind': { threads: [dawdle, hurry, visit], verify: isIdle },
  order,
  'order as tickets wrap': { ...order, prepare: (state) => (state[TICKETS] = 2 ** 31 - 64) },
  overflow: { threads: [visit, visit, visit], verify: isIdle, prepare: leaveOneSlot },
  'overflow and a timeout': {
    threads: [dawdle, hurry, visit],
    verify: isIdle,
    prepare: leaveOneSlot,
  },
  'a reservation': { threads: [hog, visit, hurry], verify: isIdle },
  'two mortals': { threads: [risk, risk], verify: survives },
  'three mortals': { threads: [risk, risk, risk], verify: survives },
  'mortals and a reservation': {
    threads: [hog, risk, risk],
    verify: survives,
    repair: (words) => () => words.fill(0),
  },
};
