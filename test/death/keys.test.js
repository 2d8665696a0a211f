import { expect, test, vi } from 'vitest';
import { allOf, KeyedMutex, Mutex, OwnerDiedError } from 'worker-locks';
import { holder, ints, opened, range, thread, waiter } from '../support/threads.js';

async function killInside(keyed, keys) {
  const gate = ints();
  const hold = ({ allOf, KeyedMutex, keyed, keys, gate, open, hang }) => {
    const locks = KeyedMutex.from(keyed);
    locks.key('released').withLock(() => {});
    allOf(...keys.map((key) => locks.key(key))).withLock(() => (open(gate), hang()));
  };
  const doomed = thread(hold, { keyed, keys, gate });
  await opened(gate);
  await doomed.kill();
}

test('a death marks only the keys that the thread held, and repair is told which', async () => {
  const [keyed, repair] = [new KeyedMutex(), vi.fn()];
  await killInside(keyed, ['a', 7]);
  expect(() => keyed.key('a').tryLock()).toThrow(/key "a" was held by thread \d+ when it died/);
  expect(() => keyed.key('a').lock()).toThrow(OwnerDiedError);
  await expect(keyed.key(7).lockAsync()).rejects.toThrow(OwnerDiedError);
  for (const key of ['released', '7']) keyed.key(key).withLock(() => {});

  const mender = KeyedMutex.from(keyed, { repair });
  for (const key of ['a', 'b', 7, 'a']) mender.key(key).withLock(() => {});
  expect(repair.mock.calls).toEqual([['a'], [7]]);
  expect(keyed.key('a').withLock(() => 'healthy')).toBe('healthy');
});

test('a marked key keeps its room until it is repaired', async () => {
  const keyed = new KeyedMutex({ capacity: 1, repair() {} });
  await killInside(keyed, ['a']);
  expect(() => keyed.key('b').lock()).toThrow(/marked by a death/);
  keyed.key('a').withLock(() => {});
  expect(keyed.key('b').withLock(() => 'fits')).toBe('fits');
});

test('a key that only a dead thread awaited takes no room', async () => {
  const keyed = new KeyedMutex({ capacity: 1 });
  const guard = keyed.key('a').lock();
  const wait = ({ KeyedMutex, keyed }) => KeyedMutex.from(keyed).key('a').lock();
  await (await waiter(keyed.key('a'), wait, { keyed })).kill();
  guard.unlock();
  expect(keyed.key('b').withLock(() => 'fits')).toBe('fits');
});

test.each(range(2))('an OwnerDiedError from lock %i of an allOf leaves nothing held', async (i) => {
  const mutexes = [new Mutex(), new Mutex()];
  await (await holder(mutexes[i])).kill();
  const all = allOf(...mutexes);
  expect(() => all.tryLock()).toThrow(OwnerDiedError);
  expect(() => all.lock()).toThrow(OwnerDiedError);
  await expect(all.lockAsync()).rejects.toThrow(OwnerDiedError);
  expect(all.isLocked).toBe(false);
});

test.each(['lock', 'lockAsync'])('a death while allOf’s %s waits marks nothing', async (form) => {
  const mutexes = [new Mutex(), new Mutex()];
  const wait = ({ allOf, Mutex, mutexes, form }) =>
    allOf(...mutexes.map((it) => Mutex.from(it)))[form]();
  // In one of these rounds, the thread has the other lock when it dies.
  for (const busy of mutexes) {
    const guard = busy.lock();
    await (await waiter(busy, wait, { mutexes, form })).kill();
    guard.unlock();
    expect(allOf(...mutexes).withLock(() => 'healthy')).toBe('healthy');
  }
});

test('a thread that dies in two locks marks each, and each is repaired by itself', async () => {
  const [mutexes, repair] = [[new Mutex(), new Mutex()], vi.fn()];
  const hold = ({ Mutex, mutexes }) => mutexes.forEach((it) => Mutex.from(it).lock());
  await thread(hold, { mutexes }).exited;
  Mutex.from(mutexes[0], { repair }).withLock(() => {});
  expect(repair).toHaveBeenCalledOnce();
  expect(() => mutexes[1].lock()).toThrow(OwnerDiedError);
});
