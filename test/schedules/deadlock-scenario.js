// The search for a cycle, by itself. A thread's wait is a loop on `check`, as in `park`, and its lock
// is one word: the label of the thread that holds it, or 0.
import assert from 'node:assert/strict';
import { ints } from '../support/gate.js';
import { allowing, hasEnded } from './sections.js';

const query = Object.fromEntries(new URL(import.meta.url).searchParams);
const { watchForDeadlock } = await import(query.library ?? '../../dist/internals.js');
const { Mutex } = await import('worker-locks');

/** Room for three waits. */
const GRAPH_WORDS = 3 + 3 * 512;
/** Enough to see past a dead thread's wait, to suspect a cycle and to confirm it. */
const LOOKS = 8;

/** Waits until lock `index` is free or its holder is dead, for at most `looks`. Says how it ended. */
function waitFor({ graph, holders, idle }, index, looks = LOOKS) {
  const lock = {
    region: { title: `lock ${index}` },
    status: () => ({}),
    blockers: () => [Atomics.load(holders, index)].filter((label) => label !== 0),
  };
  const watch = watchForDeadlock(lock, graph);
  const outcome = allowing(['DeadlockError'], () => {
    for (let look = 0; look < looks; look++) {
      watch.check();
      const holder = Atomics.load(holders, index);
      if (holder === 0 || hasEnded(holder - 1)) return 'won';
      // Time passes only when all sleep, so each thread has its look before any has another.
      Atomics.wait(idle, 0, 0, 33);
    }
    return 'stuck';
  });
  watch.stop();
  return outcome;
}

/** Holds its own lock, and waits for lock `index`. */
const member = (index) => (world, self) => {
  const outcome = waitFor(world, index);
  assert.notEqual(outcome, 'stuck', 'The cycle was never broken.');
  if (outcome === 'DeadlockError') world.victims[self] = 1;
  Atomics.store(world.holders, self, 0);
};

const atMostOneVictim = ({ victims }) =>
  assert.ok(victims.filter(Boolean).length <= 1, 'Two threads were failed.');

const innocent = (world, index, looks) =>
  assert.notEqual(waitFor(world, index, looks), 'DeadlockError', 'There was no cycle.');

const scenarios = {
  'a cycle of two': [member(1), member(0)],
  'a cycle of three': [member(1), member(2), member(0)],
  'a bystander': [member(1), member(0), (world) => innocent(world, 0)],
  // Thread 0's edge to thread 1 is still in the graph when thread 1 adds the opposite one.
  'a lock that changes hands': [
    (world) => innocent(world, 1, 4),
    (world) => {
      Atomics.wait(world.idle, 0, 0, 1);
      Atomics.store(world.holders, 1, 3);
      innocent(world, 0, 4);
    },
    (world) => void Atomics.wait(world.idle, 0, 0, 1000),
  ],
  // Thread 0 leaves a harmless wait and its lock, and only then waits for thread 1, in the same slot.
  'a wait that ends': [
    (world) => {
      innocent(world, 2, 1);
      Atomics.store(world.holders, 0, 3);
      innocent(world, 1, 4);
    },
    (world) => innocent(world, 0, 5),
    (world) => void Atomics.wait(world.idle, 0, 0, 1000),
  ],
};

const nest = (outer, inner) => (clones) =>
  Mutex.from(clones[outer]).withLock(() => Mutex.from(clones[inner]).withLock(() => {}));

function setup() {
  const holders = ints(3);
  holders.set([1, 2, 3]);
  return { graph: ints(GRAPH_WORDS), holders, idle: ints(), victims: ints(3) };
}

export default query.name === 'two mutexes'
  ? { setup: () => [new Mutex(), new Mutex()], threads: [nest(0, 1), nest(1, 0)] }
  : {
      setup,
      threads: scenarios[query.name].map((body, self) => (world) => body(world, self)),
      verify: atMostOneVictim,
    };
