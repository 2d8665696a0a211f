// Telling a waiter that is silent from one that answers.
import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { KeyedMutex, RwLock } from 'worker-locks';
import {
  block,
  holder,
  ints,
  open,
  opened,
  pass,
  range,
  thread,
  until,
} from '../support/threads.js';

/** Resolves when the waiter in the first slot is parked, and not woken. */
function answered({ buffer }) {
  const [FIRST_SLOT, PARKED, WOKEN] = [33, 4, 8];
  return until(() => (new Int32Array(buffer)[FIRST_SLOT] & (PARKED | WOKEN)) === PARKED);
}

test('a waiter that answers each wake-up is not taken for stuck, however many there are', async () => {
  const [lock, gate] = [new RwLock(), ints(20)];
  const reader = await holder(lock, 'read');
  const written = lock.write.withLockAsync(() => 'written');
  // Each failed try wakes the writer.
  const trying = (from, to) =>
    thread(
      ({ RwLock, lock, gate, from, to, open, pass }) => {
        const { read } = RwLock.from(lock);
        return [from, to].map((step) => {
          pass(gate, 2 * step);
          const guard = read.tryLock();
          open(gate, 2 * step + 1);
          return guard !== null;
        });
      },
      { lock, gate, from, to },
    );
  const tries = [trying(0, 4), trying(1, 5), trying(2, 6), trying(3, 7)];
  await answered(lock);
  for (const step of range(8)) {
    open(gate, 2 * step);
    // The answer comes only when the try is over.
    pass(gate, 2 * step + 1);
    await answered(lock);
    block(5);
  }
  expect((await Promise.all(tries.map(({ result }) => result))).flat()).not.toContain(true);
  await reader.release();
  expect(await written).toBe('written');
});

test.each([1, 2, 3, 4, 8])(
  'a waiter that answers %i wake-ups from a third thread is not taken for stuck',
  async (answers) => {
    const [lock, rounds] = [new RwLock(), range(answers + 1)];
    const reader = await holder(lock, 'read');
    const written = lock.write.withLockAsync(() => 'written');
    function tryer(steps) {
      const gate = ints(2 * rounds.length);
      const { result } = thread(
        ({ RwLock, lock, gate, steps, open, pass }) =>
          steps.map((step) => {
            pass(gate, 2 * step);
            const guard = RwLock.from(lock).read.tryLock();
            guard?.unlock();
            open(gate, 2 * step + 1);
            return guard !== null;
          }),
        { lock, gate, steps },
      );
      const tryAt = (step) =>
        steps.includes(step) && (open(gate, 2 * step), pass(gate, 2 * step + 1));
      return { result, tryAt };
    }
    const [waker, observer] = [tryer(rounds), tryer([0, answers])];
    await answered(lock);
    for (const round of rounds) {
      waker.tryAt(round);
      observer.tryAt(round);
      await answered(lock);
      block(12);
    }
    expect([...(await waker.result), ...(await observer.result)]).not.toContain(true);
    await reader.release();
    expect(await written).toBe('written');
  },
);

test('a stuck waiter for a key is passed over though another key’s keeps answering', async () => {
  const [keyed, rounds, stuckGate] = [new KeyedMutex(), range(10), ints()];
  const gate = ints(4 * rounds.length);
  const guard = keyed.key('stuck').lock();
  thread(
    ({ KeyedMutex, keyed, stuckGate, open, hang }) => {
      void KeyedMutex.from(keyed).key('stuck').lockAsync();
      open(stuckGate);
      hang();
    },
    { keyed, stuckGate },
  );
  await opened(stuckGate);
  guard.unlock();
  const { result } = thread(
    ({ KeyedMutex, keyed, rounds, gate, open, pass, block }) => {
      const [busy, stuck] = ['busy', 'stuck'].map((key) => KeyedMutex.from(keyed).key(key));
      return rounds.map((round) => {
        busy.withLock(() => (open(gate, 4 * round), pass(gate, 4 * round + 1)));
        busy.tryLock()?.unlock();
        const passing = stuck.tryLock();
        passing?.unlock();
        block(3);
        open(gate, 4 * round + 2);
        pass(gate, 4 * round + 3);
        return passing !== null;
      });
    },
    { keyed, rounds, gate },
  );
  for (const round of rounds) {
    await opened(gate, 4 * round);
    const served = keyed.key('busy').withLockAsync(() => {});
    await turn();
    open(gate, 4 * round + 1);
    pass(gate, 4 * round + 2);
    await served;
    open(gate, 4 * round + 3);
  }
  expect(await result).toContain(true);
});

test('a waiter that answers during a roll call, and is woken again, is not passed over', async () => {
  const [lock, gate] = [new RwLock(), ints(6)];
  const reader = await holder(lock, 'read');
  const written = lock.write.withLockAsync(() => 'written');
  await answered(lock);
  const { result } = thread(
    ({ RwLock, lock, gate, open, pass, block }) => {
      const [TICKETS, STAMP, FIRST_SLOT, WOKEN] = [17, 22, 33, 8];
      const { read } = RwLock.from(lock);
      const [add, load] = [Atomics.add.bind(Atomics), Atomics.load.bind(Atomics)];
      const stopAt = (step) => (open(gate, step), pass(gate, step + 1));
      pass(gate, 4);
      read.tryLock();
      stopAt(0);
      block(12);
      Atomics.add = (words, index, value) => {
        if (index === TICKETS) stopAt(2);
        return add(words, index, value);
      };
      Atomics.load = (words, index) => {
        if (index === STAMP) Atomics.or(words, FIRST_SLOT, WOKEN);
        return load(words, index);
      };
      read.tryLock()?.unlock();
      const AWAY = 16;
      const isPassedOver = (new Int32Array(lock.buffer)[FIRST_SLOT] & AWAY) !== 0;
      open(gate, 5);
      return isPassedOver;
    },
    { lock, gate },
  );
  open(gate, 4);
  for (const step of [0, 2]) {
    pass(gate, step);
    await answered(lock);
    open(gate, step + 1);
  }
  pass(gate, 5);
  expect(await result).toBe(false);
  await reader.release();
  expect(await written).toBe('written');
});
