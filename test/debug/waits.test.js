import { expect, test } from 'vitest';
import { reportsOf, reportsOfHang } from './run.js';

test('a task that awaits its own caller’s lock is reported, with both stacks', async () => {
  function hang({ mutexes, RwLock, KeyedMutex, Once, allOf, sleep }) {
    const [scope, guard, member, other] = mutexes('scope', 'guard', 'member', 'other');
    const save = (lock) => lock.withLockAsync(() => {});
    const update = (lock, inner = lock) =>
      lock.withLockAsync(() => sleep(1).then(() => save(inner)));
    async function guarded() {
      await guard.lockAsync();
      await save(guard);
    }
    const { read, write } = new RwLock({ name: 'table' });
    const keys = new KeyedMutex({ name: 'users' });
    const once = new Once({ name: 'start' });
    return Promise.all([
      update(scope),
      guarded(),
      update(member, allOf(member, other)),
      update(read, write),
      update(keys.key('ann'), keys.key('ann')),
      once.callAsync(() => once.callAsync(() => {})),
    ]);
  }
  const names = ['scope', 'guard', 'member', 'table', 'ann', 'start'];
  const reports = await reportsOfHang(
    hang,
    names.map((name) => new RegExp(`own caller.*"${name}"`)),
  );
  expect(reports).toHaveLength(names.length);
  const about = (name) => reports.find((report) => report.includes(`"${name}"`));
  expect(about('scope')).toMatch(/took the lock\n +at update [^]*asked for it\n +at save /);
  expect(about('guard')).toMatch(/took the lock\n +at guarded [^]*asked for it\n +at save /);
  expect(about('scope')).toMatch(/may be waiting[^]*only started the task, nothing is wrong/);
});

test('tasks that wait for other tasks, or that a short hold only started, print nothing', async () => {
  const reports = await reportsOf(async ({ mutexes, allOf, RwLock, sleep }) => {
    const [slow, guarded, short] = mutexes('slow', 'guarded', 'short');
    const { read } = new RwLock();
    async function linger() {
      await guarded.lockAsync();
      await sleep(2500);
      guarded.unlock();
    }
    const tasks = [slow.withLockAsync(() => sleep(2500)), linger()];
    tasks.push(
      ...[slow, guarded, allOf(slow, guarded)].map((lock) => lock.withLockAsync(() => {})),
    );
    tasks.push(read.withLockAsync(() => read.withLockAsync(() => sleep(2500))));
    await short.withLockAsync(async () => {
      // The second waits long, but behind the first, and not for the hold that started it.
      tasks.push(
        short.withLockAsync(() => sleep(2500)),
        short.withLockAsync(() => {}),
      );
      await sleep(100);
    });
    await Promise.all(tasks);
  });
  expect(reports).toEqual([]);
});

// One program has every case, as each takes ten seconds.
test('a ten-second wait names the holder and its stack, though every thread is stuck', async () => {
  async function hang({ mutexes, RwLock, SleepLock, Semaphore, Condition, spawn, ints, opened }) {
    const [busy, awaited, idle] = mutexes('busy', 'awaited', 'idle');
    const [table, sleeping] = [new RwLock({ name: 'table' }), new SleepLock({ name: 'sleeping' })];
    const shared = { busy, awaited, idle, table, sleeping, gate: ints() };

    // These waits are no fault, and begin first, so any report of them would come first too.
    void new Semaphore(0).acquireAsync();
    void idle.withLockAsync(() => new Condition().waitAsync(idle));

    spawn(function hoard({ Mutex, RwLock, SleepLock, busy, awaited, table, sleeping, ...it }) {
      for (const clone of [busy, awaited]) Mutex.from(clone).lock();
      RwLock.from(table).read.lock();
      SleepLock.from(sleeping).lock();
      it.open(it.gate);
      it.hang();
    }, shared);
    await opened(shared.gate);
    spawn(function edit({ RwLock, table }) {
      RwLock.from(table).write.lock();
    }, shared);
    spawn(function doze({ SleepLock, sleeping }) {
      SleepLock.from(sleeping).lock();
    }, shared);
    for (let task = 0; task < 50; task++) void awaited.lockAsync();
    busy.lock();
  }
  const names = ['busy', 'awaited', 'table', 'sleeping'];
  const began = performance.now();
  const reports = await reportsOfHang(
    hang,
    names.map((name) => new RegExp(`"${name}"`)),
  );
  expect(performance.now() - began).toBeGreaterThan(10_000);
  expect(reports).toHaveLength(names.length);
  for (const report of reports)
    expect(report).toMatch(/held by thread \d+, which took it\n +at hoard /);
  expect(reports.join()).toMatch(/Thread 0 has waited 10 seconds for Mutex "busy"\n +at hang /);
  expect(reports.join()).toMatch(/for RwLock "table"\n +at edit [^]*"table" \(to read\) is held/);
});
