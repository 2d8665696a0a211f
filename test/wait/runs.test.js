// A task that asks again as soon as it has been served begins patient, and passes no strict waiter.
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { RwLock } from 'worker-locks';
import { makeLock } from '../support/kinds.js';
import { ints, open, opened, recorded, thread, waiter } from '../support/threads.js';
import { until, waitersOn } from '../support/threads.js';

const LIMIT = { timeout: 20_000 };
const CREEPING = {
  execArgv: ['--require', fileURLToPath(new URL('../support/creeping-clock.cjs', import.meta.url))],
};

const visit = ({ lockOf, shared }) => lockOf(shared).withLock(() => 'served');

/**
 * Starts `body`, whose first step must be to await the lock, and queues a `rival` thread behind it.
 * So a request that `body` makes on being served is patient. `rivalLeft` opens once that has ended.
 */
async function startRun(kind, body, rivalBody = visit) {
  const { lock, shared } = makeLock(kind);
  const queue = kind.includes('Semaphore') ? shared.clone : lock;
  const data = { shared, gate: ints(4), rivalLeft: ints(), log: ints(5) };
  const guard = lock.lock();
  const runner = thread(body, data, CREEPING);
  await Promise.race([until(() => waitersOn(queue) === 1), runner.result]);
  const rival = await waiter(queue, rivalBody, data);
  void rival.exited.then(() => open(data.rivalLeft));
  guard.unlock();
  return { ...data, lock, queue, runner, rival };
}

/** Asks again, and then stops its event loop between two gates. */
async function askAndStick({ lockOf, shared, gate, open, pass }) {
  const lock = lockOf(shared);
  const guard = await lock.lockAsync();
  const again = lock.withLockAsync(() => 'served');
  guard.unlock();
  open(gate, 0);
  pass(gate, 1);
  return again;
}

describe.each(['Semaphore', 'reclaiming Semaphore', 'RwLock.write', 'key'])(
  'a task that asks for a %s again at once',
  (kind) => {
    test('does not overtake a thread that was waiting', LIMIT, async () => {
      const { runner, log } = await startRun(
        kind,
        async ({ lockOf, shared, log, record }) => {
          const lock = lockOf(shared);
          (await lock.lockAsync()).unlock();
          await lock.withLockAsync(() => record(log, 2));
        },
        ({ lockOf, shared, log, record }) => lockOf(shared).withLock(() => record(log, 1)),
      );
      await runner.result;
      expect(recorded(log)).toEqual([1, 2]);
    });

    test('keeps its place though a task of lower priority is behind it', LIMIT, async () => {
      const { queue, runner, gate, log, shared } = await startRun(
        kind,
        async ({ lockOf, shared, gate, log, record, open, opened }) => {
          const lock = lockOf(shared);
          const ask = (name, priority) => lock.withLockAsync(() => record(log, name), { priority });
          const guard = await lock.lockAsync();
          const waits = [ask(1, 0), ask(4, -1)];
          await new Promise(setImmediate);
          const next = lock.lockAsync({ priority: 1 });
          guard.unlock();
          const held = await next;
          waits.push(ask(2, 0));
          await new Promise(setImmediate);
          open(gate, 0);
          await opened(gate, 1);
          held.unlock();
          await Promise.all(waits);
        },
      );
      await opened(gate, 0);
      const later = await waiter(
        queue,
        ({ lockOf, shared, log, record }) => lockOf(shared).withLock(() => record(log, 3)),
        { shared, log },
      );
      open(gate, 1);
      await Promise.all([runner.result, later.result]);
      expect(recorded(log).filter((name) => name !== 4)).toEqual([1, 2, 3]);
    });

    test('keeps nobody out before its event loop has turned', LIMIT, async () => {
      const { lock, runner, gate } = await startRun(kind, askAndStick);
      await opened(gate, 0);
      expect(await lock.withLockAsync(() => 'overtook')).toBe('overtook');
      open(gate, 1);
      expect(await runner.result).toBe('served');
    });

    test('is served in order with those that follow, though nobody wakes it', LIMIT, async () => {
      const { runner } = await startRun(kind, async ({ lockOf, shared, rivalLeft, pass }) => {
        const [lock, order] = [lockOf(shared), []];
        const ask = (name) => lock.withLockAsync(() => order.push(name));
        const guard = await lock.lockAsync();
        const early = [ask(1), ask(2)];
        guard.unlock();
        pass(rivalLeft);
        await Promise.all([...early, ask(3)]);
        return order;
      });
      expect(await runner.result).toEqual([1, 2, 3]);
    });

    test('is served though another thread never stops asking', LIMIT, async () => {
      const { runner } = await startRun(
        kind,
        async ({ lockOf, shared }) => {
          const lock = lockOf(shared);
          for (let i = 0; i < 20; i++) await lock.withLockAsync(() => {});
          return 'served';
        },
        ({ lockOf, shared, block }) => {
          for (const lock = lockOf(shared); ;) lock.withLock(() => block(1));
        },
      );
      expect(await runner.result).toBe('served');
    });

    test('is served after a blocking call of its own thread', LIMIT, async () => {
      const { runner } = await startRun(kind, async ({ lockOf, shared }) => {
        const [lock, order] = [lockOf(shared), []];
        const guard = await lock.lockAsync();
        const tasks = [1, 2].map((name) => lock.withLockAsync(() => order.push(name)));
        guard.unlock();
        lock.withLock(() => order.push('blocking'));
        await Promise.all(tasks);
        return order;
      });
      expect(await runner.result).toEqual(['blocking', 1, 2]);
    });

    test('does not make a later request time out on a free lock', LIMIT, async () => {
      const { runner } = await startRun(kind, async ({ lockOf, shared, rivalLeft, pass }) => {
        const lock = lockOf(shared);
        const guard = await lock.lockAsync();
        const again = lock.withLockAsync(() => 'served');
        guard.unlock();
        pass(rivalLeft);
        return Promise.all([again, lock.withLockAsync(() => 'in time', { timeout: 0 })]);
      });
      expect(await runner.result).toEqual(['served', 'in time']);
    });

    test('leaves no timer when it is aborted', LIMIT, async () => {
      const { runner, rival } = await startRun(kind, async ({ lockOf, shared }) => {
        const [lock, controller] = [lockOf(shared), new AbortController()];
        const timers = () => process.getActiveResourcesInfo().filter((it) => it === 'Timeout');
        const guard = await lock.lockAsync();
        const again = lock.lockAsync({ signal: controller.signal }).catch((reason) => reason);
        await new Promise(setImmediate);
        controller.abort('aborted');
        guard.unlock();
        return [await again, timers()];
      });
      expect(await Promise.all([runner.result, rival.result])).toEqual([['aborted', []], 'served']);
    });

    test('keeps nobody out if its thread dies', LIMIT, async () => {
      const { lock, queue, runner, rival, gate } = await startRun(kind, askAndStick);
      await Promise.all([opened(gate, 0), rival.result]);
      await runner.kill();
      expect(await lock.withLockAsync(() => 'served')).toBe('served');
      expect(waitersOn(queue)).toBe(0);
    });
  },
);

describe('two async reads, of which the first is held until the second is', () => {
  const write = ({ RwLock, lock }) => RwLock.from(lock).write.withLock(() => 'wrote');

  test('are not kept apart by a writer that came after both', LIMIT, async () => {
    const { shared, queue, runner, gate } = await startRun(
      'RwLock.write',
      async ({ RwLock, shared, gate, open, pass }) => {
        const { read, write } = RwLock.from(shared.clone);
        const guard = await write.lockAsync();
        const reads = [read.lockAsync(), read.lockAsync()];
        open(gate, 0);
        pass(gate, 1);
        guard.unlock();
        for (const held of await Promise.all(reads)) held.unlock();
        return 'read';
      },
    );
    await opened(gate, 0);
    const writer = await waiter(queue, visit, { shared });
    open(gate, 1);
    expect(await Promise.all([runner.result, writer.result])).toEqual(['read', 'served']);
  });

  test('are not kept apart by a writer that came between them', LIMIT, async () => {
    const lock = new RwLock();
    const guard = lock.write.lock();
    const first = lock.read.lockAsync();
    const writer = await waiter(lock, write, { lock });
    const second = lock.read.lockAsync();
    guard.unlock();
    for (const held of await Promise.all([first, second])) held.unlock();
    expect(await writer.result).toBe('wrote');
  });
});

test('a patient write is not starved by its own thread’s reads', LIMIT, async () => {
  async function readUntilWritten({ RwLock, shared, rivalLeft, pass }) {
    const { read, write } = RwLock.from(shared.clone);
    const firstRead = await read.lockAsync();
    let isWritten = false;
    const tasks = [write.withLockAsync(() => (isWritten = true))];
    pass(rivalLeft);
    async function keepReading() {
      for (let reads = 0; reads < 100_000; reads++) {
        await read.withLockAsync(async () => {
          for (let i = 0; i < 10; i++) await Promise.resolve();
        });
        if (isWritten) return true;
      }
      return false;
    }
    // Out of step, so that the reads always overlap.
    for (let i = 0; i < 3; i++) {
      tasks.push(keepReading());
      for (let step = 0; step < 3; step++) await Promise.resolve();
    }
    firstRead.unlock();
    return Promise.all(tasks);
  }
  const readOnce = ({ RwLock, shared }) => RwLock.from(shared.clone).read.withLock(() => {});
  const { runner } = await startRun('RwLock.write', readUntilWritten, readOnce);
  expect(await runner.result).toEqual([true, true, true, true]);
});
