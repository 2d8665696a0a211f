// Waits that are asleep cost little, however many there are, and keep nothing alive.
import { describe, expect, test, vi } from 'vitest';
import { Mutex } from 'worker-locks';
import { fresh } from '../platform/fresh.js';
import { hostOf } from '../support/host.js';
import { deferred, holder, ints, open, opened, range } from '../support/threads.js';
import { thread, until, waiter } from '../support/threads.js';

/** Resolves when the patrol timer has fired `count` more times. */
function patrols(count) {
  const [host, done] = [hostOf(), deferred()];
  const { setTimer } = host;
  const spy = vi.spyOn(host, 'setTimer').mockImplementation((ms, callback) =>
    setTimer(ms, () => {
      callback();
      if (ms !== host.patrolMs || --count !== 0) return;
      spy.mockRestore();
      done.resolve();
    }),
  );
  return done.promise;
}

describe('among 5,000 awaited locks', () => {
  async function awaitAll() {
    const [buffer, gate] = [new SharedArrayBuffer(5000 * Mutex.BYTES), ints()];
    const owner = thread(
      ({ Mutex, buffer, gate, open, hang }) => {
        for (let at = 0; at < buffer.byteLength; at += Mutex.BYTES) Mutex.at(buffer, at).lock();
        open(gate);
        hang();
      },
      { buffer, gate },
    );
    await opened(gate);
    const locks = range(5000).map((i) => Mutex.at(buffer, i * Mutex.BYTES, { repair() {} }));
    const served = { count: 0 };
    const waits = locks.map((lock) => lock.withLockAsync(() => served.count++));
    await patrols(3);
    return { owner, served, all: Promise.all(waits) };
  }

  test('a patrol looks at few of them', async () => {
    const { owner, all } = await awaitAll();
    const { load } = Atomics;
    const loads = [];
    Atomics.load = (...given) => (loads[0]++, load(...given));
    // The first patrols after a wait has gone to sleep do visit it.
    while (loads.length < 10 && !(loads[0] < 2500)) {
      loads.unshift(0);
      await patrols(1);
    }
    Atomics.load = load;
    expect(loads[0]).toBeLessThan(2500);
    await owner.kill();
    await all;
  });

  test('a stuck event loop ahead of one is found by the next patrols', async () => {
    const [mutex, gate] = [new Mutex(), ints(3)];
    thread(
      async ({ Mutex, mutex, gate, open, opened, hang }) => {
        const attached = Mutex.from(mutex);
        const guard = attached.lock();
        void attached.lockAsync();
        open(gate, 0);
        await opened(gate, 1);
        guard.unlock();
        open(gate, 2);
        hang();
      },
      { mutex, gate },
    );
    await opened(gate, 0);
    const { owner, all } = await awaitAll();
    const behind = mutex.withLockAsync(() => 'served');
    await patrols(2);
    open(gate, 1);
    await opened(gate, 2);
    expect(await Promise.race([behind, patrols(10)])).toBe('served');
    vi.restoreAllMocks();
    await owner.kill();
    await all;
  });

  test('a death is found in all of them by the next patrols', async () => {
    const { owner, served, all } = await awaitAll();
    await owner.kill();
    let isLong = false;
    void patrols(15).then(() => (isLong = true));
    await until(() => served.count === 5000 || isLong);
    expect(served.count).toBe(5000);
    await all;
    vi.restoreAllMocks();
  });
});

test('a thread that awaits one lock does not ask after every other waiter', async () => {
  const [mutex, others] = [new Mutex(), []];
  const owner = await holder(mutex);
  const visit = ({ Mutex, mutex }) => Mutex.from(mutex).withLock(() => {});
  while (others.length < 6) others.push(await waiter(mutex, visit, { mutex }));
  const served = mutex.withLockAsync(() => 'served');
  await patrols(2);
  const isDead = vi.spyOn(hostOf(), 'isDead');
  await patrols(2);
  const asked = new Set(isDead.mock.calls.flat());
  isDead.mockRestore();
  // The owner, and the first waiter.
  expect(asked.size).toBe(2);
  await owner.release();
  expect(await served).toBe('served');
});

test('the shared timer keeps no finished request’s AsyncLocalStorage store alive', async () => {
  const isCollected = await fresh(
    async ({ load, require }) => {
      const { Mutex } = await load();
      const { setTimeout: sleep } = require('node:timers/promises');
      const storage = new (require('node:async_hooks').AsyncLocalStorage)();
      const [first, second] = [new Mutex(), new Mutex()];
      const guards = [first.lock(), second.lock()];
      const stores = [{}];
      const ref = new WeakRef(stores[0]);
      const waits = [storage.run(stores.pop(), () => first.withLockAsync(() => {}))];
      await sleep(5);
      const idle = second.withLockAsync(() => {});
      guards[0].unlock();
      await waits.pop();
      await sleep(50);
      globalThis.gc();
      const isCollected = ref.deref() === undefined;
      guards[1].unlock();
      await idle;
      return isCollected;
    },
    {},
    ['--expose-gc'],
  );
  expect(isCollected).toBe(true);
});
