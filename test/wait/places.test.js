// A task keeps its place among threads, whatever its own thread does meanwhile.
import { setImmediate as turn } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { allOf, RwLock } from 'worker-locks';
import { inOrder } from '../support/in-order.js';
import { makeLock } from '../support/kinds.js';
import { ints, open, opened, pass, range, record, recorded } from '../support/threads.js';
import { thread, waiter } from '../support/threads.js';

const OTHER = 9;
const visit = ({ lockOf, shared, log, record }) => lockOf(shared).withLock(() => record(log, 9));

/** Advances the count of tickets, as if just over half a circle of them had been drawn. */
function ageTickets({ buffer }) {
  const [TICKETS_WORD, TICKET] = [17, 256];
  Atomics.add(new Int32Array(buffer), TICKETS_WORD, (2 ** 23 + 1000) * TICKET);
}

describe.each(['fair Mutex', 'RwLock.write', 'Semaphore', 'key'])('on a %s', (kind) => {
  test.each([1, 3])('%i of higher priority that give up cost a task nothing', async (count) => {
    const [{ lock, shared }, log] = [makeLock(kind), ints(4)];
    const guard = lock.lock();
    const ask = (priority) => lock.withLockAsync(() => record(log, priority), { priority });
    const waits = [ask(0), ask(1)];
    const other = await waiter(kind === 'Semaphore' ? shared.clone : lock, visit, { shared, log });
    const controllers = range(count).map(() => new AbortController());
    const aborted = controllers.map(({ signal }, i) => lock.lockAsync({ priority: 2 + i, signal }));
    for (const controller of controllers.toReversed()) controller.abort();
    await Promise.allSettled(aborted);
    guard.unlock();
    await Promise.all([...waits, other.result]);
    expect(recorded(log)).toEqual([1, 0, OTHER]);
  });

  test('a later task does not get the place of one of higher priority that gives up', async () => {
    const [{ lock, shared }, log] = [makeLock(kind), ints(3)];
    const guard = lock.lock();
    const controllers = [new AbortController(), new AbortController()];
    const aborted = controllers.map(({ signal }, priority) => lock.lockAsync({ priority, signal }));
    const other = await waiter(kind === 'Semaphore' ? shared.clone : lock, visit, { shared, log });
    const later = lock.withLockAsync(() => record(log, 1));
    for (const controller of controllers) controller.abort();
    await Promise.allSettled(aborted);
    guard.unlock();
    await Promise.all([later, other.result]);
    expect(recorded(log)).toEqual([OTHER, 1]);
  });
});

test('a write that is asked for just after a nested read joins the line at the next turn', async () => {
  const [{ shared }, log] = [makeLock('RwLock.write'), ints(4)];
  const lock = RwLock.from(shared.clone);
  const reading = lock.read.lock();
  const writes = [lock.write.withLockAsync(() => record(log, 1))];
  // Tasks are patient only on a lock that two threads have waited for at once.
  const giveUp = ({ lockOf, shared }) => lockOf(shared).lock({ timeout: 5 });
  await expect(thread(giveUp, { shared }).result).rejects.toThrow(/Timed out/i);
  await lock.read.withLockAsync(() => {});
  writes.push(lock.write.withLockAsync(() => record(log, 2)));
  const other = await waiter(lock, visit, { shared, log });
  reading.unlock();
  await Promise.all([...writes, other.result]);
  expect(recorded(log)).toEqual([1, 2, OTHER]);
});

test('an allOf that was sent back is strict when it returns to a Mutex', async () => {
  const [first, second] = await inOrder(2);
  const gate = ints(3);
  const { result } = thread(
    ({ Mutex, second, gate, open, pass }) => {
      const mutex = Mutex.from(second);
      mutex.withLock(() => (open(gate, 0), pass(gate, 1)));
      const again = mutex.tryLock();
      again?.unlock();
      open(gate, 2);
      return again ? 'passed' : 'kept out';
    },
    { second, gate },
  );
  await opened(gate, 0);
  const both = allOf(first, second).withLockAsync(() => 'served');
  first.withLock(() => {});
  await turn();
  open(gate, 1);
  pass(gate, 2);
  expect([await result, await both]).toEqual(['kept out', 'served']);
});

test('a task whose ticket is half a circle old does not stay behind all newcomers', async () => {
  const [{ lock, shared }, log] = [makeLock('fair Mutex'), ints(3)];
  const guard = lock.lock();
  const served = lock.withLockAsync(() => record(log, 1));
  ageTickets(shared.clone);
  const other = await waiter(lock, visit, { shared, log });
  guard.unlock();
  await Promise.all([served, other.result]);
  expect(recorded(log)).toEqual([1, OTHER]);
});

test.each([
  ['a new ticket', () => {}],
  ['a ticket half a circle old', ageTickets],
])('an allOf with %s changes nobody’s place by being sent back', async (_, age) => {
  const [[first, second], log] = [await inOrder(2, { fair: true }), ints(4)];
  const guard = second.lock();
  const waits = [allOf(first, second).withLockAsync(() => record(log, 1))];
  age(second);
  const other = await waiter(second, visit, { shared: { clone: second }, log });
  waits.push(second.withLockAsync(() => record(log, 2)));
  for (const _ of range(2)) {
    first.withLock(() => {});
    await turn();
  }
  guard.unlock();
  await Promise.all([...waits, other.result]);
  expect(recorded(log)).toEqual([1, OTHER, 2]);
});
