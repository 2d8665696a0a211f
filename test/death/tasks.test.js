import { describe, expect, test, vi } from 'vitest';
import { Condition, Mutex, OwnerDiedError, RwLock, Semaphore } from 'worker-locks';
import { holder, ints, open, opened, range, thread } from '../support/threads.js';
import { waiter, waitersOn } from '../support/threads.js';

describe('a Semaphore', () => {
  async function killWith(semaphore, act) {
    const gate = ints();
    const doomed = thread(act, { semaphore, gate });
    await opened(gate);
    await doomed.kill();
  }
  const inScopes = ({ Semaphore, semaphore, gate, open, hang }) => {
    const permits = Semaphore.from(semaphore);
    void permits.withPermitAsync(() => new Promise(() => {}), { count: 2 });
    permits.withPermit(() => {});
    permits.acquire();
    permits.withPermit(() => (open(gate), hang()));
  };

  test('with reclaim gets back the permits of a dead thread’s scopes, once, and no others', async () => {
    const semaphore = new Semaphore(5, { reclaim: true });
    await killWith(semaphore, inScopes);
    const guard = await semaphore.acquireAsync({ count: 4 });
    expect([semaphore.tryAcquire(), semaphore.available]).toEqual([null, 0]);
    guard.unlock();
    expect(semaphore.available).toBe(4);
  });

  test.each([
    ['available', (semaphore) => semaphore.available === 4],
    ['tryAcquire', (semaphore) => semaphore.tryAcquire({ count: 4 }) !== null],
    ['acquire', (semaphore) => semaphore.acquire({ count: 4 }) !== null],
  ])('with reclaim shows them to %s', async (_, seesThem) => {
    const semaphore = new Semaphore(5, { reclaim: true });
    await killWith(semaphore, inScopes);
    expect(seesThem(semaphore)).toBe(true);
  });

  test('without reclaim keeps them taken', async () => {
    const semaphore = new Semaphore(5);
    await killWith(semaphore, inScopes);
    expect([semaphore.tryAcquire({ count: 2 }), semaphore.available]).toEqual([null, 1]);
  });

  test('carries reclaim in its clone, which cannot change it', () => {
    const clone = structuredClone(new Semaphore(1, { reclaim: true }));
    expect([Semaphore.from(clone).reclaim, new Semaphore(1).reclaim]).toEqual([true, false]);
    expect(() => Semaphore.from(clone, { reclaim: false })).toThrow(/reclaim: true/);
    expect(() => Semaphore.from(new Semaphore(1), { reclaim: true })).toThrow(TypeError);
    expect(() => new Semaphore(1, { reclaim: 1 })).toThrow(TypeError);
  });
});

describe('async waiters on a Condition', () => {
  const waitOn = (condition, mutex) =>
    mutex.withLockAsync(() => condition.waitAsync(mutex)).catch((error) => error.name);

  test('hear of a death in their own mutex only, when it is used with two', async () => {
    const [condition, healthy, marked] = [new Condition(), new Mutex(), new Mutex()];
    const waits = [healthy, marked, healthy].map((mutex) => waitOn(condition, mutex));
    await (await holder(marked)).kill();
    expect([await waits[1], waitersOn(condition)]).toEqual(['OwnerDiedError', 2]);
    condition.notifyAll();
    expect(await Promise.all(waits)).toEqual([true, 'OwnerDiedError', true]);
  });

  test('run a repair that throws once, and all end with its error', async () => {
    const [condition, repair] = [new Condition(), vi.fn(() => JSON.parse('{'))];
    const mutex = new Mutex({ repair });
    const waits = range(3).map(() => waitOn(condition, mutex));
    await (await holder(mutex)).kill();
    expect(await Promise.all(waits)).toEqual(Array(3).fill('SyntaxError'));
    expect(repair).toHaveBeenCalledOnce();
  });

  test('are not woken by a notify that a dead waiter had before they came', async () => {
    const shared = { mutex: new Mutex(), condition: new Condition() };
    const { mutex, condition } = shared;
    const sleep = ({ Mutex, Condition, mutex, condition }) => {
      const lock = Mutex.from(mutex);
      lock.withLock(() => Condition.from(condition).wait(lock));
    };
    const victim = await waiter(condition, sleep, shared);
    // It joins before it releases the mutex, and must not die in between.
    await mutex.withLockAsync(() => victim.kill());
    condition.notifyOne();
    expect(await mutex.withLockAsync(() => condition.waitAsync(mutex, { timeout: 80 }))).toBe(
      false,
    );
  });
});

test.each(['read', 'write'])(
  '%s.tryLock sees a writer’s death while another waits',
  async (side) => {
    const [lock, gate] = [new RwLock(), ints()];
    const owner = await holder(lock, 'write');
    const stick = ({ RwLock, lock, gate, pass }) => {
      const pending = RwLock.from(lock).write.lockAsync();
      pass(gate);
      return pending.catch((error) => error.name);
    };
    const stuck = await waiter(lock, stick, { lock, gate });
    await owner.kill();
    expect(() => lock[side].tryLock()).toThrow(OwnerDiedError);
    open(gate);
    expect(await stuck.result).toBe('OwnerDiedError');
  },
);

test('a repair that aborts a wait and throws loses no wake-up', async () => {
  const controller = new AbortController();
  const repair = vi.fn().mockImplementationOnce(() => {
    controller.abort('aborted');
    throw new SyntaxError('botched');
  });
  const mutex = new Mutex({ repair });
  const owner = await holder(mutex);
  const waits = [{}, { signal: controller.signal }, {}].map((options) =>
    mutex.withLockAsync(() => 'served', options).catch(String),
  );
  await owner.kill();
  expect(await Promise.all(waits)).toEqual(['SyntaxError: botched', 'aborted', 'served']);
});
