// Waits end on time, however many there are.
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Condition, Mutex, Once, RwLock, Semaphore, TimeoutError } from 'worker-locks';
import { KINDS, makeLock } from '../support/kinds.js';
import { block, deferred, range, thread } from '../support/threads.js';

/** Counts holds, and the most of them that ran between two turns of the event loop. */
function countHolds() {
  const seen = { all: 0, inTurn: 0, most: 0 };
  let immediate = setImmediate(function again() {
    seen.inTurn = 0;
    immediate = setImmediate(again);
  });
  onTestFinished(() => clearImmediate(immediate));
  const hold = () => {
    seen.all++;
    seen.most = Math.max(seen.most, ++seen.inTurn);
    block(1);
  };
  return { seen, hold };
}

describe.each(KINDS)('a backlog of 1 ms holds on a %s', (kind) => {
  test('is shed by its timeouts, and lets the event loop turn', async () => {
    const [{ lock }, { seen, hold }] = [makeLock(kind), countHolds()];
    const guard = lock.lock();
    const waits = range(500).map(() => lock.withLockAsync(hold, { timeout: 30 }));
    guard.unlock();
    const refusals = (await Promise.allSettled(waits)).filter(({ reason }) => reason);
    expect(refusals.every(({ reason }) => reason instanceof TimeoutError)).toBe(true);
    expect(seen.all + refusals.length).toBe(500);
    // The last to ask may have done so well after the first.
    expect(seen.all).toBeLessThan(250);
    expect(seen.most).toBeLessThan(20);
    expect(lock.tryLock()).not.toBeNull();
  });

  test('lets the event loop turn though each tries another lock with timeout: 0', async () => {
    const [{ lock }, other, { seen, hold }] = [makeLock(kind), makeLock(kind).lock, countHolds()];
    other.lock();
    const guard = lock.lock();
    const tryOther = () => other.lockAsync({ timeout: 0 }).catch(hold);
    const waits = range(60).map(() => lock.withLockAsync(tryOther));
    guard.unlock();
    await Promise.all(waits);
    expect(seen.all).toBe(60);
    expect(seen.most).toBeLessThan(20);
  });
});

test('short holds on one lock do not let long ones on another keep the event loop', async () => {
  const { seen, hold } = countHolds();
  const queueUp = (count, fn) => {
    const mutex = new Mutex();
    return Promise.all(mutex.withLock(() => range(count).map(() => mutex.withLockAsync(fn))));
  };
  // Each count leaves another number of holds to go before the clock is next read.
  for (const count of range(8)) {
    await queueUp(50 + count, () => {});
    await queueUp(10, hold);
  }
  expect(seen.most).toBeLessThanOrEqual(4);
});

test('the event loop turns when many locks come free at once', async () => {
  const [locks, { seen, hold }] = [range(100).map(() => new Mutex()), countHolds()];
  const guards = locks.map((lock) => lock.lock());
  const waits = locks.map((lock) => lock.withLockAsync(hold));
  for (const guard of guards) guard.unlock();
  await Promise.all(waits);
  expect(seen.most).toBeLessThan(20);
});

test('the event loop turns when many tasks are notified at once', async () => {
  const [mutex, condition, { seen, hold }] = [new Mutex(), new Condition(), countHolds()];
  const waits = range(100).map(() =>
    mutex.withLockAsync(() => condition.waitAsync(mutex).then(hold)),
  );
  condition.notifyAll();
  await Promise.all(waits);
  expect(seen.most).toBeLessThan(20);
});

describe('at its deadline', () => {
  const permits = () => {
    const semaphore = new Semaphore(0);
    const scope = (fn, options) => semaphore.withPermitAsync(fn, options);
    return { scope, semaphore, open: () => semaphore.release(100) };
  };
  const reads = () => {
    const { read, write } = new RwLock();
    return { scope: (fn, options) => read.withLockAsync(fn, options), open: write.lock().unlock };
  };

  test.each([
    ['permit', permits],
    ['read', reads],
  ])('a %s that there is room for is served, without waiting for those ahead', async (_, make) => {
    const [{ scope, open }, order] = [make(), []];
    const ahead = range(10).map((i) => scope(() => (block(15), order.push(i))));
    const late = scope(() => order.push('late'), { timeout: 5 });
    const behind = range(200).map(() => scope(() => {}));
    open();
    block(10);
    await Promise.all([...ahead, late, ...behind]);
    expect(order.indexOf('late')).toBeLessThan(8);
  });

  test('a permit is served though the requests ahead of it have an earlier place', async () => {
    const { scope, open, semaphore } = permits();
    const ahead = range(10).map(() => scope(() => block(15)));
    // A wait that gives up has taken a place between the two.
    expect(() => semaphore.acquire({ timeout: 0 })).toThrow(TimeoutError);
    const late = scope(() => 'served', { timeout: 5 });
    open();
    block(10);
    expect(await late).toBe('served');
    await Promise.all(ahead);
  });

  test('a small request is served when the large one ahead of it times out', async () => {
    const semaphore = new Semaphore(1);
    const ends = await Promise.allSettled(
      [5, 1].map((count) => semaphore.acquireAsync({ count, timeout: 5 })),
    );
    expect(ends.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  });

  test('a Once that is done is no timeout, however many callers are ahead', async () => {
    const [once, end] = [new Once(), deferred()];
    const first = once.callAsync(() => end.promise);
    const ahead = range(50).map(() => once.callAsync(() => {}).then(() => block(2)));
    const late = once.callAsync(() => {}, { timeout: 5 });
    end.resolve();
    await expect(late).resolves.toBeUndefined();
    await Promise.all([first, ...ahead]);
  });
});

describe.each(['Mutex', 'fair Mutex', 'Semaphore', 'RwLock.write'])(
  'a handover on a %s',
  (kind) => {
    test.each([2, 50])('takes at most 8 Atomics calls among %i tasks', async (tasks) => {
      const calls = await thread(
        async ({ lockOf, shared, tasks }) => {
          const lock = lockOf(shared);
          let [calls, holds] = [0, 0];
          for (const name of Object.getOwnPropertyNames(Atomics)) {
            const real = Atomics[name];
            Atomics[name] = (...given) => (calls++, real(...given));
          }
          const loop = async () => {
            while (holds++ < 20_000) await lock.withLockAsync(async () => await Promise.resolve());
          };
          await Promise.all(Array.from({ length: tasks }, loop));
          return calls / 20_000;
        },
        { shared: makeLock(kind).shared, tasks },
      ).result;
      expect(calls).toBeGreaterThanOrEqual(2);
      expect(calls).toBeLessThanOrEqual(8);
    });
  },
);

test('a timeout is not held up by the backlog of other locks', async () => {
  const [locks, busy, { seen, hold }] = [
    range(400).map(() => new Mutex()),
    new Mutex(),
    countHolds(),
  ];
  const guards = [busy, ...locks].map((lock) => lock.lock());
  const waits = locks.map((lock) => lock.withLockAsync(hold));
  const holdsByThen = busy.lockAsync({ timeout: 5 }).catch(() => seen.all);
  for (const guard of guards.slice(1)) guard.unlock();
  expect(await holdsByThen).toBeLessThan(100);
  await Promise.all(waits);
});

test('tasks that retry on timeout do not starve a task on another lock', async () => {
  const [busy, other] = [new Mutex(), new Mutex()];
  busy.lock();
  const guard = other.lock();
  let [isServed, retries] = [false, 0];
  const waiting = other.withLockAsync(() => (isServed = true));
  async function retry() {
    while (!isServed && retries < 2000) {
      await busy.lockAsync({ timeout: 1 }).catch(() => block(0.5));
      if (++retries === 300) guard.unlock();
    }
  }
  await Promise.all([...range(200).map(retry), waiting]);
  expect(retries).toBeLessThan(1000);
});

test('a loop on a Condition with timeout: 0 lets timers fire', async () => {
  const [mutex, condition] = [new Mutex(), new Condition()];
  let hasFired = false;
  setTimeout(() => (hasFired = true), 2);
  mutex.lock();
  for (let laps = 0; !hasFired && laps < 100_000; laps++)
    await condition.waitAsync(mutex, { timeout: 0 });
  expect(hasFired).toBe(true);
});

test('a loop on timeout: 0 lets the holder’s timer fire', async () => {
  const mutex = new Mutex();
  const holding = mutex.withLockAsync(() => sleep(5));
  let guard;
  while (!guard) guard = await mutex.lockAsync({ timeout: 0 }).catch(() => null);
  await Promise.all([holding, turn()]);
  expect(mutex.isLocked).toBe(true);
});
