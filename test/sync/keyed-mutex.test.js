import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { DeadlockError, KeyedMutex, NotOwnerError } from 'worker-locks';
import { node, ROOT } from '../support/command.js';
import { errorOf, ints, range, recorded, thread, waiter } from '../support/threads.js';

const keysInUse = (keyed) => Number(/in use: (\d+)/.exec(inspect(keyed))[1]);

test('one key admits one thread at a time, in a table that is nearly full', async () => {
  const [keyed, counts] = [new KeyedMutex({ capacity: 4 }), ints(3)];
  const count = async ({ KeyedMutex, keyed, counts, i }) => {
    const locks = KeyedMutex.from(keyed);
    for (let n = 0; n < 15_000; n++) {
      await locks.key(n % 3)[i % 2 ? 'withLock' : 'withLockAsync'](() => counts[n % 3]++);
    }
  };
  await Promise.all(range(4).map((i) => thread(count, { keyed, counts, i }).result));
  expect([...counts, keysInUse(keyed)]).toEqual([20_000, 20_000, 20_000, 0]);
});

test('keys that differ at all are different locks', () => {
  const long = 'x'.repeat(100_000);
  const strings = ['', '\0', '\0\0', '1', 'a', 'a\0', '\ud800', '\ud801', `${long}a`, `${long}b`];
  const keys = [...strings, 0, 1, -1, 1.5, 2 ** 32, 2 ** 53, 5e-324, Infinity, -Infinity];
  const keyed = new KeyedMutex();
  for (const key of keys) expect(keyed.key(key).tryLock()).not.toBeNull();
  const other = KeyedMutex.from(structuredClone(keyed));
  for (const key of [...keys, -0]) expect(other.key(key).tryLock()).toBeNull();
  expect(new KeyedMutex().key(1).tryLock()).not.toBeNull();
});

test('bad keys and options are refused', () => {
  const keyed = new KeyedMutex({ capacity: 2 });
  for (const key of [NaN, undefined, null, 1n, true, {}, ['a'], Symbol('a')]) {
    expect(() => keyed.key(key)).toThrow(TypeError);
  }
  for (const capacity of [0, -1, 1.5, NaN, 2 ** 31]) {
    expect(() => new KeyedMutex({ capacity })).toThrow(RangeError);
  }
  expect(() => new KeyedMutex({ capacity: '2' })).toThrow(TypeError);
  expect(() => new KeyedMutex({ repair: async () => {} })).toThrow(TypeError);
  expect(() => KeyedMutex.from(keyed, { capacity: 3 })).toThrow(/capacity: 2/);
  expect(KeyedMutex.from(structuredClone(keyed)).capacity).toBe(2);
});

test('a key belongs to the thread, and its errors name it', async () => {
  const keyed = new KeyedMutex({ name: 'accounts' });
  const title = 'KeyedMutex "accounts" key "user:7"';
  const guard = keyed.key('user:7').lock();
  const errors = [
    errorOf(() => keyed.key('user:7').lock()),
    await keyed
      .key('user:7')
      .lockAsync({ timeout: 1 })
      .catch((error) => error),
  ];
  keyed.key('user:7').unlock();
  errors.push(errorOf(() => keyed.key('user:7').unlock()));
  expect(errors.map(({ name }) => name)).toEqual([
    DeadlockError.name,
    'TimeoutError',
    NotOwnerError.name,
  ]);
  for (const { message, lockName } of errors) {
    expect([message.includes(title), lockName]).toEqual([true, 'accounts']);
  }

  keyed.key('user:7').lock();
  guard.unlock();
  expect(keyed.key('user:7').isLocked).toBe(true);
});

test('waiters for one key are served in order', async () => {
  const [keyed, log] = [new KeyedMutex(), ints(5)];
  const queue = ({ KeyedMutex, keyed, log, i, record }) =>
    KeyedMutex.from(keyed)
      .key('a')
      [i % 2 ? 'withLock' : 'withLockAsync'](() => record(log, i));
  const guard = keyed.key('a').lock();
  const threads = [];
  for (const i of range(4)) threads.push(await waiter(keyed.key('a'), queue, { keyed, log, i }));
  guard.unlock();
  await Promise.all(threads.map(({ result }) => result));
  expect(recorded(log)).toEqual(range(4));
});

test.each([1, 7, undefined])(
  'a capacity of %s always fits, and one more does not',
  async (capacity) => {
    const keyed = new KeyedMutex({ capacity });
    const keys = range(capacity ?? 16_384);
    const guards = keys.map((key) => keyed.key(key).lock());
    const waits = keys.map((key) => keyed.key(key).withLockAsync(() => key));
    const extra = keyed.key('extra');
    expect(() => extra.lock()).toThrow(/capacity/);
    await expect(extra.lockAsync()).rejects.toThrow(RangeError);
    // The last key is served though all the others are still held.
    guards.pop().unlock();
    expect(() => extra.tryLock()).toThrow(RangeError);
    await waits.at(-1);
    for (const guard of guards) guard.unlock();
    // Every other key is still awaited, even if its ring was too full to give its task a slot.
    expect(keysInUse(keyed)).toBe(keys.length - 1);
    expect(await Promise.all(waits)).toEqual(keys);
    expect([keysInUse(keyed), extra.withLock(() => 'fits')]).toEqual([0, 'fits']);
  },
);

test('the default takes about 1 MiB', () => {
  expect(new KeyedMutex().buffer.byteLength / 2 ** 20).toBeCloseTo(1.05, 1);
});

test('a waiter that gives up leaves no key behind', async () => {
  const [keyed, controller] = [new KeyedMutex(), new AbortController()];
  const guard = keyed.key('a').lock();
  const wait = keyed.key('a').lockAsync({ signal: controller.signal });
  guard.unlock();
  controller.abort('enough');
  expect([await wait.catch(String), keysInUse(keyed)]).toEqual(['enough', 0]);
});

test('a million keys, one after another, leave nothing behind', async () => {
  const script = `
    import { KeyedMutex } from 'worker-locks';
    const keyed = new KeyedMutex({ capacity: 64 });
    async function use(from, to) {
      for (let i = from; i < to; i++) {
        const guard = keyed.key('user:' + i).lock();
        const wait = i % 10 === 0 && keyed.key('user:' + i).withLockAsync(() => {});
        guard.unlock();
        if (wait) await wait;
      }
      await new Promise(setImmediate);
      gc();
      return process.memoryUsage().heapUsed;
    }
    const before = await use(0, 50_000);
    console.log((await use(50_000, 1_000_000)) - before < 500_000, keyed);`;
  expect(await node(['--expose-gc', '--input-type=module', '--eval', script], ROOT)).toBe(
    'true KeyedMutex { keys in use: 0 of 64 }\n',
  );
});
