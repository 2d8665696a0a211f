import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Condition, KeyedMutex, Mutex, Once, RwLock } from 'worker-locks';
import { host, rawOf, waitGraphIn } from '../../dist/internals.js';
import { holder, ints, open, opened, range, thread, until, waitersOn } from '../support/threads.js';
import { errorsOf, party, start } from './parties.js';

/** Twice as long as it takes to find a cycle. */
const LONG_MS = 800;

/** Party `i` holds lock `i`, and wants the next. */
const circle = (locks) =>
  Promise.all(locks.map((lock, i) => party([lock], [locks[(i + 1) % locks.length]])));

const mutexes = (...names) => names.map((name) => [new Mutex({ name })]);

/** Resolves when `count` waits have begun to look for a cycle. */
async function searching(count) {
  const graph = waitGraphIn(host.waitGraph);
  const isSearching = (slot) => graph.data(slot) !== 0 && !graph.isDead(slot);
  await until(() => range(graph.top()).filter(isSearching).length >= count);
}

describe('a cycle of blocking waits', () => {
  const keys = new KeyedMutex({ name: 'users', capacity: 8 });
  test.each([
    ['Mutex', (name) => [new Mutex({ name })], 'Mutex "a"', 'Mutex "b"'],
    ['fair Mutex', (name) => [new Mutex({ name, fair: true })], 'Mutex "a"', 'Mutex "b"'],
    ['writing', (name) => [new RwLock({ name }), 'write'], 'RwLock "a"', 'RwLock "b"'],
    ['keys', (name) => [keys, name], 'KeyedMutex "users" key "a"', 'KeyedMutex "users" key "b"'],
    ['Once', (name) => [new Once({ name })], 'Once "a"', 'Once "b"'],
  ])('through %s fails one thread, and names all of it', async (_, create, a, b) => {
    const parties = await circle([create('a'), create('b')]);
    const [first, second] = parties.map(({ id }) => id);
    const errors = await start(parties);
    expect(errors).toMatchObject([{ name: 'DeadlockError' }]);
    expect(errors[0].message).toContain(`thread ${first} waits for ${b}, held by thread ${second}`);
    expect(errors[0].message).toContain(`thread ${second} waits for ${a}, held by thread ${first}`);
  });

  test('is broken in about a second, with the lock and its owner on the error', async () => {
    const parties = await circle(mutexes('a', 'b'));
    const began = performance.now();
    const [{ lockName, owner }] = await start(parties);
    expect(performance.now() - began).toBeLessThan(2000);
    expect(owner).toBe(parties[lockName === 'a' ? 0 : 1].id);
  });

  test.each([
    ['read', 'write'],
    ['write', 'read'],
  ])('is found where threads %s one RwLock and %s the other', async (held, wanted) => {
    const [a, b] = [new RwLock(), new RwLock()];
    const parties = [
      await party([[a, held]], [[b, wanted]]),
      await party([[b, held]], [[a, wanted]]),
    ];
    expect(await start(parties)).toMatchObject([{ name: 'DeadlockError' }]);
  });

  test('is found through one reader, though another reader is not in it', async () => {
    const [table, mutex] = [new RwLock(), new Mutex()];
    const outsider = await holder(table, 'read');
    const reader = await party([[table, 'read']], [[mutex]]);
    const writer = await party([[mutex]], [[table, 'write']]);
    const errors = start([reader, writer]);
    await Promise.race([reader.result, writer.result]);
    await outsider.release();
    expect(await errors).toMatchObject([{ name: 'DeadlockError' }]);
  });

  test('is found through a reader behind waiting writers, and none of those is failed', async () => {
    const [table, mutex] = [new RwLock({ name: 'table' }), new Mutex()];
    const inside = await party([[table, 'read']], [[mutex]]);
    const behind = await party([[mutex]], [[table, 'read']]);
    const writers = await Promise.all(range(3).map(() => party([], [[table, 'write']])));
    const writersErrors = start(writers);
    await until(() => waitersOn(table) === 3);
    const errors = await start([inside, behind]);
    expect(errors).toMatchObject([{ name: 'DeadlockError' }]);
    expect(errors[0].message).toContain(`thread ${behind.id} waits for RwLock "table", behind`);
    expect(await writersErrors).toEqual([]);
  });

  test('is found through allOf, which then holds nothing', async () => {
    const [a, b, c] = mutexes('a', 'b', 'c');
    const parties = [await party([a], [b, c]), await party([c], [a])];
    expect(await start(parties)).toMatchObject([{ name: 'DeadlockError' }]);
    expect([a, b, c].map(([mutex]) => mutex.isLocked)).toEqual([false, false, false]);
  });

  test('of eight threads, each with only its own two locks, is named in full', async () => {
    const parties = await circle(mutexes(...range(8).map((i) => `fork ${i}`)));
    const errors = await start(parties);
    expect(errors).toHaveLength(1);
    for (const [i, { id }] of parties.entries()) {
      expect(errors[0].message).toContain(`Mutex "fork ${i}", held by thread ${id}`);
    }
  });

  test('does not fail a thread that only waits on it', async () => {
    const [a, b] = mutexes('a', 'b');
    const parties = await circle([a, b]);
    const bystander = await party([], [a]);
    bystander.go();
    await searching(1);
    const errors = await start(parties);
    expect(errors).toHaveLength(1);
    expect(errors[0].message).not.toMatch(new RegExp(`thread ${bystander.id}\\b`));
    expect(await bystander.result).toBe('done');
  });

  test('fails one thread in each of two cycles', async () => {
    const circles = [await circle(mutexes('a', 'b')), await circle(mutexes('c', 'd'))];
    const errors = await Promise.all(circles.map(start));
    expect(errors.map(({ length }) => length)).toEqual([1, 1]);
  });

  test('fails nobody else, however long its victim takes to unwind', async () => {
    const [a, b, caught] = [new Mutex(), new Mutex(), ints(2)];
    function linger({ Mutex, mine, other, caught, open, pass }) {
      return Mutex.from(mine).withLock(() => {
        while (!Mutex.from(other).isLocked);
        try {
          return Mutex.from(other).withLock(() => 'done');
        } catch (error) {
          open(caught, 0);
          pass(caught, 1);
          return error.name;
        }
      });
    }
    const parties = [
      thread(linger, { mine: a, other: b, caught }),
      thread(linger, { mine: b, other: a, caught }),
    ];
    await opened(caught);
    await sleep(LONG_MS);
    open(caught, 1);
    expect(await errorsOf(parties)).toEqual(['DeadlockError']);
  });

  test('is found through the mutex that a condition’s waiter is taking back', async () => {
    const [[a], [b], condition, gate] = [...mutexes('a', 'b'), new Condition(), ints()];
    function waitInside({ Mutex, Condition, a, b, condition, gate, open }) {
      const mutex = Mutex.from(a);
      const wait = () => (open(gate), Condition.from(condition).wait(mutex), 'done');
      return Mutex.from(b).withLock(() => mutex.withLock(wait));
    }
    const waiter = thread(waitInside, { a, b, condition, gate });
    await opened(gate);
    const other = await party([[a]], [[b]]);
    condition.notifyOne();
    other.go();
    const errors = await errorsOf([other, { result: waiter.result.catch((error) => error) }]);
    expect(errors).toMatchObject([{ name: 'DeadlockError' }]);
  });

  test('is found after a thread was killed in its own search', async () => {
    const [taken] = mutexes('taken');
    taken[0].lock();
    const doomed = await party([], [taken]);
    doomed.go();
    await searching(1);
    await doomed.kill();
    expect(await start(await circle(mutexes('a', 'b')))).toHaveLength(1);
  });
});

describe('no DeadlockError comes', () => {
  test('of a cycle with a timeout in it, which ends by that timeout', async () => {
    const [a, b] = mutexes('a', 'b');
    const parties = [await party([a], [b], LONG_MS), await party([b], [a])];
    expect(await start(parties)).toMatchObject([{ name: 'TimeoutError' }]);
  });

  test('of a long wait at the end of a chain', async () => {
    const [a, b, c] = mutexes('a', 'b', 'c');
    const guard = c[0].lock();
    const errors = start([await party([a], [b]), await party([b], [c])]);
    await searching(2);
    await sleep(LONG_MS);
    guard.unlock();
    expect(await errors).toEqual([]);
  });

  test('of a reader behind a writer that has a timeout', async () => {
    const [table, mutex] = [new RwLock(), new Mutex()];
    const inside = await party([[table, 'read']], [[mutex]]);
    const behind = await party([[mutex]], [[table, 'read']]);
    const writersErrors = start([await party([], [[table, 'write']], LONG_MS)]);
    await until(() => waitersOn(table) === 1);
    expect(await start([inside, behind])).toEqual([]);
    expect(await writersErrors).toMatchObject([{ name: 'TimeoutError' }]);
  });

  test('of two threads that take turns to wait long for each other', async () => {
    // Hand over hand round three locks: each waits for the other, but never both at once.
    function chase({ Mutex, clones, from, ready, ints }) {
      const locks = clones.map((clone) => Mutex.from(clone));
      let guard = locks[from].lock();
      Atomics.add(ready, 0, 1);
      while (Atomics.load(ready, 0) < 2);
      for (let step = 1; step <= 3; step++) {
        const next = locks[(from + step) % 3].lock();
        Atomics.wait(ints(), 0, 0, 350);
        guard.unlock();
        guard = next;
      }
      guard.unlock();
      return 'done';
    }
    const shared = { clones: range(3).map(() => new Mutex({ fair: true })), ready: ints() };
    expect(await errorsOf([0, 1].map((from) => thread(chase, { ...shared, from })))).toEqual([]);
  });

  test('of the wait that a dead thread has left in the graph', async () => {
    const [a, b] = mutexes('a', 'b');
    const [doomed, survivor] = await circle([a, b]);
    doomed.go();
    await searching(1);
    await doomed.kill();
    expect(await start([survivor])).toMatchObject([{ name: 'OwnerDiedError' }]);
  });

  test('of the locks that an aborted allOf has yet to give back', async () => {
    function abortThenBlock({ Mutex, allOf, clones, gate, open }) {
      const [first, second] = clones.map((clone) => Mutex.from(clone));
      const controller = new AbortController();
      const aborted = allOf(first, second).lockAsync({ signal: controller.signal });
      const hadFirst = first.isLocked;
      controller.abort();
      open(gate);
      second.withLock(() => {});
      return aborted.catch(() => hadFirst);
    }
    const idOf = (lock) => rawOf(lock).ring.id();
    const clones = [new Mutex(), new Mutex()].sort((x, y) => (idOf(x) < idOf(y) ? -1 : 1));
    const [other, gate] = [await party([[clones[1]]], [[clones[0]]]), ints()];
    const aborter = thread(abortThenBlock, { clones, gate });
    await opened(gate);
    expect(await start([other])).toEqual([]);
    expect(await aborter.result, 'it had the first lock').toBe(true);
  });
});
