import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/command.js';
import { HIDE_PROC, project, runNode } from './fresh.js';

const JEST = join(ROOT, 'node_modules/jest/bin/jest.js');

const WORKER = `
  const { Mutex } = require('worker-locks');
  Mutex.from(require('node:worker_threads').workerData).lock();`;

const TESTS = `
  const { once } = require('node:events');
  const { Worker } = require('node:worker_threads');
  const { Mutex, Semaphore } = require('worker-locks');

  test('tasks take turns', async () => {
    const mutex = new Mutex();
    const tasks = [1, 2].map((n) => mutex.withLockAsync(async () => n));
    expect(await Promise.all(tasks)).toEqual([1, 2]);
  });

  test('a death is seen', async () => {
    const mutex = new Mutex();
    await once(new Worker('./worker.js', { workerData: mutex }), 'exit');
    await expect(mutex.lockAsync()).rejects.toMatchObject({ code: 'ERR_LOCK_OWNER_DIED' });
  });

  test('a death is seen by a blocked parent', () => {
    const mutex = new Mutex();
    new Worker('./worker.js', { workerData: mutex });
    while (!mutex.isLocked);
    expect(() => mutex.lock({ timeout: 4000 })).toThrow('when it died');
  });

  test('a live owner is left alone', async () => {
    const mutex = new Mutex();
    mutex.lock();
    const worker = new Worker(
      "require('worker-locks').Mutex.from(require('node:worker_threads').workerData).lock({ timeout: 50 })",
      { eval: true, workerData: mutex },
    );
    expect((await once(worker, 'error'))[0].code).toBe('ERR_LOCK_TIMEOUT');
  });

  test('the fake clock ends an async wait, and real time a blocking one', async () => {
    jest.useFakeTimers();
    const waiting = new Semaphore(0).acquireAsync({ timeout: 60000 }).catch((error) => error.code);
    await jest.runAllTimersAsync();
    expect(await waiting).toBe('ERR_LOCK_TIMEOUT');
    expect(() => new Semaphore(0).acquire({ timeout: 20 })).toThrow('Timed out');
  });`;

async function runJest(files, flags = []) {
  const folder = project({ 'package.json': '{}', 'worker.js': WORKER, ...files });
  return JSON.parse(await runNode([...flags, JEST, '--runInBand', '--json'], folder));
}

test.each([
  ['with /proc', []],
  ['without /proc', HIDE_PROC],
])('Jest with no configuration runs several files in band, %s', async (_, flags) => {
  const files = { 'a.test.js': TESTS, 'b.test.js': TESTS, 'c.test.js': TESTS };
  expect(await runJest(files, flags)).toMatchObject({ success: true, numPassedTests: 15 });
});

test('without /proc, importing the package in Jest’s worker threads gives no warning', async () => {
  const file = `
    const real = require('node:vm').runInThisContext('process');
    test('is quiet', async () => {
      const warned = jest.fn();
      real.on('warning', warned);
      require('worker-locks');
      await new Promise(setImmediate);
      expect([require('node:worker_threads').isMainThread, warned.mock.calls]).toEqual([false, []]);
    });`;
  const folder = project({ 'package.json': '{}', 'a.test.js': file, 'b.test.js': file });
  const args = [...HIDE_PROC, JEST, '--workerThreads', '--maxWorkers=2', '--no-cache', '--json'];
  expect(JSON.parse(await runNode(args, folder))).toMatchObject({ numPassedTests: 2 });
});

test('Jest’s timers may be faked before the package is required', async () => {
  const faked = `jest.useFakeTimers();${TESTS}`;
  const files = { 'a.test.js': faked, 'b.test.js': faked };
  expect(await runJest(files)).toMatchObject({ success: true, numPassedTests: 10 });
});

test('Jest can run the checker', async () => {
  const result = await runJest({
    'scenario.mjs': `
      import { Mutex } from 'worker-locks';
      const visit = (mutex) => Mutex.from(mutex).withLock(() => {});
      export default { setup: () => new Mutex(), threads: [visit, visit] };`,
    'a.test.js': `
      const { check } = require('worker-locks/check');
      test('passes', async () => {
        expect((await check(__dirname + '/scenario.mjs', { preemptions: 1 })).ok).toBe(true);
      }, 25000);`,
  });
  expect(result).toMatchObject({ success: true, numPassedTests: 1 });
});
