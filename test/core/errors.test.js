import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { threadId } from 'node:worker_threads';
import { expect, test } from 'vitest';
import * as library from 'worker-locks';
import { errorOf, holder, thread } from '../support/threads.js';

const { Barrier, Mutex, RwLock, Semaphore, SleepLock, SpinLock } = library;

test('mutex.owner is the holder’s threadId, or null', async () => {
  const mutex = new Mutex();
  expect([mutex.owner, mutex.withLock(() => mutex.owner)]).toEqual([null, threadId]);
  const other = await holder(mutex);
  expect(mutex.owner).toBe(other.id);
  await other.release();
  expect(mutex.owner).toBeNull();
});

test.each([
  ['Mutex', Mutex],
  ['SpinLock', SpinLock],
  ['SleepLock', SleepLock],
  ['RwLock', RwLock],
])('the errors of a %s carry its name, its owner and the timeout', async (kind, Kind) => {
  const primitive = new Kind({ name: 'jobs' });
  const lock = primitive.write ?? primitive;
  expect(lock.withLock(() => errorOf(() => lock.lock()))).toMatchObject({
    code: 'ERR_LOCK_DEADLOCK',
    lockName: 'jobs',
    owner: threadId,
  });
  expect(errorOf(() => lock.unlock()).owner).toBeUndefined();

  const { id } = await holder(primitive, 'write');
  const fields = { lockName: 'jobs', owner: id };
  expect(errorOf(() => lock.unlock())).toMatchObject({ code: 'ERR_LOCK_NOT_OWNER', ...fields });
  const late = errorOf(() => lock.lock({ timeout: 2 }));
  expect(late).toMatchObject({ code: 'ERR_LOCK_TIMEOUT', timeout: 2, ...fields });
  expect(late.message).toBe(
    `Timed out after 2 ms waiting for ${kind} "jobs" (now held by thread ${id}, waiters: 0). ` +
      '[ERR_LOCK_TIMEOUT]',
  );
});

test('an OwnerDiedError names the thread that died', async () => {
  const mutex = new Mutex({ name: 'jobs' });
  const dead = await holder(mutex);
  await dead.kill();
  await expect(mutex.lockAsync()).rejects.toMatchObject({ lockName: 'jobs', owner: dead.id });
  expect(mutex.owner).toBeNull();
});

test('the errors of a Semaphore and a Barrier have no owner', async () => {
  const [semaphore, barrier] = [new Semaphore(0, { name: 'a' }), new Barrier(2, { name: 'a' })];
  const errors = [
    await semaphore.acquireAsync({ timeout: 1 }).catch((error) => error),
    errorOf(() => barrier.wait({ timeout: 1 })),
    errorOf(() => barrier.wait()),
  ];
  expect(errors.map(({ lockName, owner, timeout }) => [lockName, owner, timeout])).toEqual([
    ['a', undefined, 1],
    ['a', undefined, 1],
    ['a', undefined, undefined],
  ]);
});

test('a lock from `at` with no name is known by its offset, in clones too', () => {
  const mutex = Mutex.at(new SharedArrayBuffer(2 * Mutex.BYTES), Mutex.BYTES);
  for (const it of [mutex, Mutex.from(structuredClone(mutex))]) {
    expect(errorOf(() => it.unlock()).lockName).toBe('Mutex at byte 640');
    expect(inspect(it)).toContain('Mutex at byte 640 {');
  }
  expect(errorOf(() => new Mutex().unlock()).lockName).toBeUndefined();
});

test('each BYTES is as the manual says', () => {
  const page = readFileSync(new URL('../../docs/api.md', import.meta.url), 'utf8');
  const sized = Object.entries(library).filter(([, Kind]) => Kind.BYTES);
  expect(sized).toHaveLength(6);
  for (const [name, { BYTES }] of sized) {
    expect(page).toMatch(new RegExp(`\`${name}\`[^|\\n]*\\| ${BYTES.toLocaleString('en')} `));
  }
});

test('a thread that has frozen Error.prototype gets the same errors', async () => {
  const { result } = thread(({ Mutex }) => {
    Object.freeze(Error.prototype);
    try {
      return new Mutex().unlock();
    } catch ({ name, code }) {
      return [name, code];
    }
  });
  expect(await result).toEqual(['NotOwnerError', 'ERR_LOCK_NOT_OWNER']);
});
