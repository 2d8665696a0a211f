// Only an atomic read makes sure that a scan which follows the claim sees the same top.
import { expect, onTestFinished, test, vi } from 'vitest';
import { SlotTable } from '../../dist/internals.js';

test('a thread reads a table’s top atomically before it takes a slot below it', () => {
  const [top, base] = [0, 2];
  const table = new SlotTable(new Int32Array(new SharedArrayBuffer(64)), top, base, 4);
  table.free(table.take());
  const [load, exchange] = [vi.spyOn(Atomics, 'load'), vi.spyOn(Atomics, 'compareExchange')];
  onTestFinished(() => vi.restoreAllMocks());
  expect(table.take()).toBe(0);
  expect(load).toHaveBeenCalledWith(table.words, top);
  expect(load).toHaveBeenCalledBefore(exchange);
});
