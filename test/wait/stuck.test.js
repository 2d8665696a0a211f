// Nobody waits for good behind tasks that cannot run, or outside a full ring.
import { fileURLToPath } from 'node:url';
import { setImmediate as turn } from 'node:timers/promises';
import { Piscina } from 'piscina';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Barrier, Condition, Mutex, RwLock, Semaphore, SleepLock, SpinLock } from 'worker-locks';
import { crowd } from '../support/crowd.js';
import { KINDS, makeLock } from '../support/kinds.js';
import { block, errorOf, ints, open, opened, range, recorded } from '../support/threads.js';
import { thread, until, waiter } from '../support/threads.js';

const preload = (file) => ({
  execArgv: ['--require', fileURLToPath(new URL(`../support/${file}.cjs`, import.meta.url))],
});

/** A thread whose task waits for the lock, and whose event loop is stuck until `gate` opens. */
async function stuckWaiter(shared, options) {
  const [gate, log] = [ints(2), ints(4)];
  const { result } = thread(
    ({ lockOf, shared, gate, log, open, pass, record }) => {
      const pending = lockOf(shared).withLockAsync(() => record(log, 1));
      open(gate, 1);
      pass(gate, 0);
      return pending;
    },
    { shared, gate, log },
    options,
  );
  await opened(gate, 1);
  return { result, gate, log };
}

describe.each(KINDS.filter((kind) => kind !== 'fair Mutex'))('on a %s', (kind) => {
  test.each(['withLock', 'withLockAsync'])('%s gets past a stuck event loop', async (method) => {
    const { lock, shared } = makeLock(kind);
    const guard = lock.lock();
    const stuck = await stuckWaiter(shared, preload('far-clock'));
    guard.unlock();
    expect(await lock[method](() => 'served', { timeout: 10_000 })).toBe('served');
    open(stuck.gate);
    await stuck.result;
  });
});

test('a waiter that was passed over keeps its place', async () => {
  const { lock, shared } = makeLock('RwLock.write');
  const first = lock.lock();
  const stuck = await stuckWaiter(shared);
  first.unlock();
  const guard = lock.lock();
  const later = await waiter(
    lock,
    ({ lockOf, shared, log, record }) => lockOf(shared).withLock(() => record(log, 2)),
    { shared, log: stuck.log },
  );
  open(stuck.gate);
  const [FIRST_SLOT_WORD, AWAY] = [33, 16];
  await until(() => (new Int32Array(shared.clone.buffer)[FIRST_SLOT_WORD] & AWAY) === 0);
  guard.unlock();
  await Promise.all([stuck.result, later.result]);
  expect(recorded(stuck.log)).toEqual([1, 2]);
});

test('a thread whose clock is hours off does not take a large request for stuck', async () => {
  const semaphore = new Semaphore(1);
  const large = semaphore.acquireAsync({ count: 2 });
  const tries = thread(
    ({ Semaphore, semaphore, block }) => {
      const attached = Semaphore.from(semaphore);
      return Array.from({ length: 50 }, () => (block(1), attached.tryAcquire())).filter(Boolean)
        .length;
    },
    { semaphore },
    preload('far-clock'),
  );
  expect(await tries.result).toBe(0);
  semaphore.release();
  await large;
});

test('a win resets the grace that a request earned by coming back', async () => {
  const { write } = new RwLock();
  const passOver = () => {
    let tries = 0;
    for (; !errorOf(() => write.tryLock()); tries++) block(5);
    write.unlock();
    return tries;
  };
  let guard = write.lock();
  const requests = [write.lockAsync(), write.lockAsync()];
  for (const _ of range(3)) {
    await turn();
    guard.unlock();
    expect(passOver()).toBeLessThan(20);
    // It comes back while the lock is held, and so shows its event loop to be only slow.
    guard = write.tryLock();
    await turn();
    guard.unlock();
    guard = await requests.shift();
    requests.push(write.lockAsync());
  }
  guard.unlock();
  for (const request of requests) (await request).unlock();
});

test('a wait that a piscina task left in its idle worker keeps nobody from a Semaphore', async () => {
  const filename = new URL('./left-behind.js', import.meta.url).href;
  const pool = new Piscina({ filename, minThreads: 1, maxThreads: 1 });
  onTestFinished(() => pool.destroy());
  const semaphore = new Semaphore(0);
  await pool.run(semaphore);
  semaphore.release();
  expect(await semaphore.withPermitAsync(() => 'served', { timeout: 10_000 })).toBe('served');
});

describe.each(['fair Mutex', 'Semaphore'])('a pending request on a %s', (kind) => {
  /** Another thread holds `spinLock` until it has been served, behind a task of this one. */
  async function contest(blockUntil) {
    const [{ lock, shared }, spinLock, gate] = [makeLock(kind), new SpinLock(), ints()];
    const guard = lock.lock();
    const pending = lock.withLockAsync(() => 'served');
    const other = await waiter(
      shared.clone,
      ({ SpinLock, lockOf, shared, spinLock, gate, open }) =>
        SpinLock.from(spinLock).withLock(() => lockOf(shared).withLock(() => open(gate))),
      { shared, spinLock, gate },
    );
    guard.unlock();
    blockUntil(() => Atomics.load(gate, 0) === 1, spinLock);
    await other.result;
    return pending;
  }

  test('keeps nobody out while its thread blocks in a run of short waits', async () => {
    const [mutex, condition] = [new Mutex(), new Condition()];
    const served = contest((isServed) => {
      mutex.lock();
      // It has less time than a Semaphore gives a stuck event loop.
      for (let i = 0; i < 300 && !isServed(); i++) condition.wait(mutex, { timeout: 1 });
      expect(isServed()).toBe(true);
    });
    expect(await served).toBe('served');
  });

  test('keeps nobody out while its thread spins on a SpinLock', async () => {
    expect(await contest((_, spinLock) => spinLock.lock({ timeout: 900 }))).toBe('served');
  });
});

describe('a ring that is full of threads which never stop asking', () => {
  const keepAsking = {
    tasks: ({ lockOf, shared }) => {
      const loop = async (lock) => {
        for (;;) await lock.withLockAsync(() => new Promise(setImmediate));
      };
      return Promise.all([1, 2, 3].map(() => loop(lockOf(shared))));
    },
    blocking: ({ lockOf, shared, block }) => {
      for (const lock = lockOf(shared); ;) lock.withLock(() => block(0.2));
    },
  };

  describe.each(['Mutex', 'fair Mutex', 'Semaphore', 'RwLock.write'])('of a %s', (kind) => {
    test.each(Object.keys(keepAsking))('lets one more in, among %s', async (form) => {
      const { lock, shared } = makeLock(kind);
      crowd(shared.clone, 2);
      const guard = lock.lock();
      for (const _ of range(2)) await waiter(shared.clone, keepAsking[form], { shared });
      thread(keepAsking[form], { shared });
      guard.unlock();
      for (const _ of range(10)) {
        expect(await lock.withLockAsync(() => 1, { timeout: 10_000 })).toBe(1);
        expect(lock.withLock(() => 2, { timeout: 10_000 })).toBe(2);
      }
    });
  });

  test('of a SleepLock lets one more in', async () => {
    const lock = new SleepLock();
    crowd(lock, 2);
    const relock = ({ SleepLock, lock }) => {
      for (const attached = SleepLock.from(lock); ;) attached.withLock(() => {});
    };
    lock.lock();
    for (const _ of range(2)) await waiter(lock, relock, { lock });
    lock.unlock();
    expect(range(20).map((i) => lock.withLock(() => i, { timeout: 10_000 }))).toEqual(range(20));
  });
});

test('a Barrier finds a death though its parties’ clocks are hours apart', async () => {
  const barrier = new Barrier(3);
  const party = thread(
    ({ Barrier, barrier }) => Barrier.from(barrier).wait(),
    { barrier },
    preload('far-clock'),
  );
  await until(() => /1 of 3/.test(barrier[Symbol.for('nodejs.util.inspect.custom')]()));
  const waiting = barrier.waitAsync({ timeout: 10_000 }).catch((error) => error.name);
  await party.kill();
  expect(await waiting).toBe('BrokenBarrierError');
});

test.each(['Semaphore', 'RwLock.write', 'key'])(
  'no free %s waits for a timer or a nap',
  async (kind) => {
    const { shared } = makeLock(kind);
    const gate = ints(3);
    const takeTurns = async ({ lockOf, hostOf, shared, gate, isAsync, open, pass }) => {
      hostOf().setTimer = () => () => {};
      const { wait } = Atomics;
      Atomics.wait = (words, index, value) => wait(words, index, value);
      setInterval(() => {}, 1000);
      const lock = lockOf(shared);
      if (Atomics.add(gate, 1, 1) === 2) open(gate);
      pass(gate);
      const loop = async () => {
        for (let i = 0; i < 2000; i++) await lock[isAsync ? 'withLockAsync' : 'withLock'](() => {});
      };
      await Promise.all([loop(), loop(), loop()]);
      return 'done';
    };
    const results = [true, true, false].map(
      (isAsync) => thread(takeTurns, { shared, gate, isAsync }).result,
    );
    expect(await Promise.all(results)).toEqual(['done', 'done', 'done']);
  },
);
