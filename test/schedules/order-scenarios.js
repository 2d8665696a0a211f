// One scenario for each rule of order, on anything that admits one task at a time.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { leaveOneSlot } from './lock-scenarios.js';
import { allowing, COUNT, FLAG, nap, opens, passes, until, waitersOn } from './sections.js';

export const [FIRST, SECOND] = [0, 1];
/** Each lap outlasts a waiter's patience. */
const [LAPS, LAP_MS] = [8, 2];

export const isServed = ({ words }) => Atomics.load(words, FLAG) === 1;
export const lockIn = (world) => world.lockOf(world.rooms);
export const serve = (world) => () => void Atomics.store(world.words, FLAG, 1);
const waitFor = (gate) => (world) => (passes(gate)(world), lockIn(world).withLock(serve(world)));
export const inPlace =
  ({ words }, place) =>
  () =>
    assert.equal(words[COUNT]++, place, 'A waiter was overtaken.');

function relock(world) {
  for (let lap = 0; !isServed(world); lap++) {
    assert.ok(lap < LAPS, 'A waiter was starved.');
    lockIn(world).withLock(() => (opens(FIRST)(world), nap(world.words, LAP_MS)));
  }
}

/** Several tasks, so that the thread's queue is never empty. */
async function keepQueueing(world) {
  async function loop() {
    for (let lap = 0; !isServed(world); lap++) {
      assert.ok(lap < LAPS, 'A waiter was starved.');
      await lockIn(world).withLockAsync(() => sleep(LAP_MS));
    }
  }
  const loops = [loop(), loop(), loop()];
  opens(FIRST)(world);
  await Promise.all(loops);
}

async function askAroundAnother(world) {
  const lock = lockIn(world);
  const waits = lock.withLock(() => {
    const first = lock.withLockAsync(inPlace(world, 0));
    opens(FIRST)(world);
    passes(SECOND)(world);
    return [first, lock.withLockAsync(inPlace(world, 2))];
  });
  await Promise.all(waits);
}

/** Its task steps aside while it blocks on something else, with the lock held. */
async function askThenBlock(world) {
  const [lock, other] = [lockIn(world), new world.library.Semaphore(0)];
  const [wait] = lock.withLock(() => {
    const first = lock.withLockAsync(inPlace(world, 0));
    opens(FIRST)(world);
    passes(SECOND)(world);
    allowing(['TimeoutError'], () => other.acquire({ timeout: LAPS * LAP_MS }));
    return [first];
  });
  await wait;
}

/** Served from the queue, it asks twice more at once, and holds on until the other has asked. */
async function askAgainAndHold(world) {
  const lock = lockIn(world);
  async function hold() {
    const waits = [0, 1].map((place) => lock.withLockAsync(inPlace(world, place)));
    await sleep(LAPS * LAP_MS);
    opens(SECOND)(world);
    until(() => isServed(world));
    return waits;
  }
  const [held] = lock.withLock(() => {
    const wait = lock.withLockAsync(hold);
    // A task is patient only on a lock that two threads have waited for.
    opens(FIRST)(world);
    until(() => waitersOn(world.lock) === 2);
    return [wait];
  });
  await Promise.all(await held);
}

async function askAfterRun(world) {
  passes(FIRST)(world);
  const visit = lockIn(world).withLockAsync(() => {});
  passes(SECOND)(world);
  const wait = lockIn(world).withLockAsync(inPlace(world, 2));
  serve(world)();
  await Promise.all([visit, wait]);
}

export const askBetween = (place) => async (world) => {
  passes(FIRST)(world);
  const wait = lockIn(world).withLockAsync(inPlace(world, place));
  opens(SECOND)(world);
  await wait;
};

async function blockInShortWaits(world) {
  const [lock, other] = [lockIn(world), new world.library.Semaphore(0)];
  const [pending] = lock.withLock(() => {
    const wait = lock.withLockAsync(() => {});
    opens(FIRST)(world);
    until(() => waitersOn(world.lock) === 2);
    return [wait];
  });
  for (let lap = 0; !isServed(world); lap++) {
    assert.ok(lap < LAPS, 'A blocked thread’s task kept a waiter out.');
    allowing(['TimeoutError'], () => other.acquire({ timeout: 2 * LAP_MS }));
  }
  await pending;
}

async function handOverForEver(world) {
  const timer = sleep(1).then(serve(world));
  async function loop() {
    for (let lap = 0; !isServed(world); lap++) {
      assert.ok(lap < LAPS, 'The event loop had no turn.');
      await lockIn(world).withLockAsync(async () => nap(world.words, LAP_MS));
    }
  }
  await Promise.all([loop(), loop(), loop(), timer]);
}

async function outlastBacklog(world) {
  const lock = lockIn(world);
  const hold = () => void (world.words[COUNT]++, nap(world.words, 5 * LAP_MS));
  const waits = lock.withLock(() =>
    Array.from({ length: 2 * LAPS }, () => lock.withLockAsync(hold, { timeout: 5 })),
  );
  await Promise.allSettled(waits);
  assert.ok(world.words[COUNT] < LAPS, 'The timeouts shed no load.');
}

export const orderScenarios = {
  'a waiter among relockers': { threads: [relock, waitFor(FIRST)] },
  'a waiter outside a full ring': {
    threads: [keepQueueing, waitFor(FIRST)],
    prepare: leaveOneSlot,
  },
  'a task between two of another thread': { threads: [askAroundAnother, askBetween(1)] },
  'a task keeps its place through a blocking call': { threads: [askThenBlock, askBetween(1)] },
  'tasks that ask again keep their place': { threads: [askAgainAndHold, askAfterRun] },
  'a run of short blocking calls': { threads: [blockInShortWaits, waitFor(FIRST)] },
  'tasks that hand over for ever': { threads: [handOverForEver] },
  'a backlog with timeouts': { threads: [outlastBacklog] },
};
