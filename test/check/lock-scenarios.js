// Programs on this library's locks. Stored schedules name some of them, which must not change.
import assert from 'node:assert/strict';
import { allOf, Barrier, Condition, KeyedMutex, Mutex, RwLock, Semaphore } from 'worker-locks';
import { attach, Channel } from 'worker-locks';
import { ints } from '../support/gate.js';
import { hostOf } from '../support/host.js';
import { nameIn } from './scenario-parts.js';

const { load, store } = Atomics;

const onMutexes = (names, threads, verify) => ({
  setup: () => ({ clones: names.map((name) => new Mutex({ name })), words: ints(4) }),
  threads: threads.map(
    (body) =>
      ({ clones, words }) =>
        body(
          clones.map((it) => Mutex.from(it)),
          words,
        ),
  ),
  verify,
});
const nested = (outer, inner) => (locks) =>
  locks[outer].withLock(() => locks[inner].withLock(() => {}));
const inTurn =
  (...order) =>
  (locks, words) =>
    order.forEach((i) => locks[i].withLock(() => words[i]++));

function philosophers(count) {
  const seats = [...Array(count).keys()];
  return onMutexes(
    seats.map((seat) => `fork${seat}`),
    seats.map((seat) => nested(seat, (seat + 1) % count)),
  );
}

function checkThenAct([mutex], words) {
  const count = mutex.withLock(() => load(words, 0));
  mutex.withLock(() => store(words, 0, count + 1));
}

const blameIfFirst =
  (name) =>
  ([mutex], words) => {
    const rank = mutex.withLock(() => Atomics.add(words, 0, 1));
    mutex.withLock(() => assert.ok(rank > 0 || load(words, 0) === 1, `${name} was overtaken.`));
  };

/** Uses the thread's host, which no earlier schedule may have left a mark on. */
function firstDraw() {
  const host = hostOf();
  assert.deepEqual([host.serial++, host.locals], [0, {}]);
  host.locals.mark = true;
  return host.random();
}

const scenarios = {
  'five philosophers': philosophers(5),
  'three philosophers': philosophers(3),
  'opposite orders': onMutexes(['a', 'b'], [nested(0, 1), nested(1, 0)]),
  'check then act': onMutexes(['m'], [checkThenAct, checkThenAct], ({ words }) =>
    assert.equal(words[0], 2, 'An update was lost.'),
  ),
  'two ways to fail': onMutexes(['m'], [blameIfFirst('Left'), blameIfFirst('Right')]),
  'death inside': onMutexes(['m'], [checkThenAct, checkThenAct]),
  'two locks in turn': onMutexes(['a', 'b'], [inTurn(0, 1), inTurn(0, 1), inTurn(1, 0)]),
  'two locks nested': onMutexes(['a', 'b'], [nested(0, 1), nested(0, 1), nested(0, 1)]),
  'two locks, one shared': onMutexes(['a', 'b'], [inTurn(0), inTurn(1), nested(0, 1)]),

  'a key that is released to a waiter': {
    setup: () => ({ keyed: new KeyedMutex({ capacity: 2 }), words: ints(2) }),
    threads: [0, 1].map(() => ({ keyed, words }) => {
      const lock = KeyedMutex.from(keyed).key('a');
      lock.withLock(() => {
        if (Atomics.add(words, 0, 1) === 0) Atomics.wait(words, 1, 0, 5);
      });
      assert.ok(lock.isLocked || load(words, 0) === 2, 'Nobody took over.');
    }),
  },

  'every kind of call': {
    setup: () => [
      new Mutex({ name: 'm' }),
      new Condition({ name: 'c' }),
      new Semaphore(1, { name: 's' }),
      new RwLock({ name: 'rw' }),
      new Barrier(1, { name: 'b' }),
    ],
    threads: [
      async (clones) => {
        const mutex = Mutex.from(clones[0]);
        const guard = mutex.lock();
        Condition.from(clones[1]).wait(mutex, { timeout: 5 });
        Condition.from(clones[1]).notifyAll();
        const queued = mutex.lockAsync();
        guard.unlock();
        (await queued)[Symbol.dispose]();
        const semaphore = Semaphore.from(clones[2]);
        await semaphore.withPermitAsync(async () => {
          semaphore.tryAcquire();
          await semaphore.acquireAsync({ timeout: 5 }).catch(() => {});
        });
        RwLock.from(clones[3]).read.withLock(() => {});
        Barrier.from(clones[4]).wait();
        throw new Error('The end.');
      },
    ],
  },
  'waits with a predicate': {
    setup: () => [new Mutex({ name: 'm' }), new Condition({ name: 'c' })],
    threads: [
      async (clones) => {
        const [mutex, condition] = attach(clones);
        mutex.lock();
        condition.waitUntil(mutex, () => true);
        condition.waitUntil(mutex, () => false, { timeout: 5 });
        await condition.waitUntilAsync(mutex, () => false, { timeout: 5 });
        throw new Error('The end.');
      },
    ],
  },
  'a lower limit': {
    setup: () => new Semaphore(3, { name: 's' }),
    threads: [(clone) => [attach(clone).reduce(3), attach(clone).acquire()]],
  },
  'through a channel': {
    setup: () => new Channel({ name: 'jobs', capacity: 64 }),
    threads: [
      async (clone) => {
        const jobs = attach(clone);
        jobs.tryReceive();
        jobs.receive();
        await jobs.receiveAsync();
        for await (const _ of jobs);
        for (const _ of jobs);
        throw new Error('The end.');
      },
      async (clone) => {
        const jobs = attach(clone);
        jobs.send('a');
        await jobs.sendAsync('b');
        jobs.trySend('c');
        jobs.close();
      },
    ],
  },
  'keys in opposite orders': {
    setup: () => ({
      clone: new KeyedMutex({ name: 'accounts' }),
      mutex: new Mutex({ name: 'log' }),
    }),
    threads: [
      ({ clone, mutex }) => {
        const accounts = KeyedMutex.from(clone);
        accounts
          .key('user:7')
          .withLock(() => allOf(accounts.key(8), Mutex.from(mutex)).withLock(() => {}));
      },
      ({ clone }) => nested(0, 1)([8, 'user:7'].map((key) => KeyedMutex.from(clone).key(key))),
    ],
  },
  'a fresh host': {
    setup: () => ({ draw: firstDraw(), words: ints(2) }),
    threads: [0, 1].map(
      (thread) =>
        ({ words }) =>
          store(words, thread, firstDraw()),
    ),
    verify: ({ draw, words }) => assert.equal(new Set([draw, ...words, hostOf().random()]).size, 4),
  },
  'ignored timeout': onMutexes(
    ['m'],
    [([mutex]) => [mutex.lock(), mutex.lockAsync({ timeout: 5 })]],
  ),
};

export default scenarios[nameIn(import.meta.url)];
