// The tables that sum up a run, on made-up figures.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ratiosOf } from '../../build/bench/analysis/ratios.js';
import { PROBES } from '../../build/bench/plan/presets.js';
import { markdownOf } from '../../build/bench/report/markdown.js';
import { pageTablesOf, TABLE_IDS } from '../../build/bench/report/page.js';

function rowsOf(experiment, table, traits, rates) {
  const cell = { holdNs: 0, thinkNs: 0, ...traits };
  return Object.entries(rates).map(([lock, perSecond]) => {
    return { experiment, table, lock, cell, figures: { perSecond }, absences: [] };
  });
}

const tableOf = (id, rows) => pageTablesOf(rows, ratiosOf(rows), []).find((it) => it.id === id);

test('tasks are set against whichever one-thread lock is fastest in each cell', () => {
  const tasks = (count, rates) => rowsOf('async', 'tasks', { threads: 1, tasks: count }, rates);
  const table = tableOf('tasks', [
    ...tasks(2, { 'mutex-async': 80, 'await-lock': 100, 'rocicorp-lock': 10 }),
    ...tasks(50, { 'mutex-async': 80, 'await-lock': 10, 'rocicorp-lock': 40 }),
  ]);
  expect(table.rows.slice(1)).toEqual([
    ['Mutex.withLockAsync', 'the fastest one-thread lock', '0.80', '2.00'],
  ]);
  expect(markdownOf(table)).toMatch(/\| \*\*0\.80\*\* +\| 2\.00 /);
});

test('the other build has a column of its own, and is no peer', () => {
  const grid = (threads, rates) => rowsOf('grid', 'peers', { threads }, rates);
  const { rows } = tableOf('peers', [
    ...grid(2, { mutex: 800, 'other:mutex': 1600, futex: 100 }),
    ...grid(8, { mutex: 100, 'other:mutex': 50, futex: 200 }),
  ]);
  expect(rows.map((row) => row.slice(2))).toEqual([
    ['Mutex against the best peer, warm', 'Mutex against the other build, warm'],
    ['8.00', '0.50'],
    ['0.50', '2.00'],
    ['2.00', '1.00'],
  ]);
});

test('each version of Node has the mean of its own cells', () => {
  const { rows } = tableOf('nodes', [
    ...rowsOf('grid', 'peers', { threads: 2 }, { mutex: 300, futex: 100 }),
    ...rowsOf('nodes', 'nodes', { threads: 2, node: '8.0.0' }, { mutex: 100, futex: 50 }),
  ]);
  expect(rows.map((row) => row.slice(1))).toEqual([
    ['Node 8.0.0', `Node ${process.versions.node}`],
    ['2.00', '3.00'],
  ]);
});

test('reads are set against one thread with as many writes, and against Mutex', () => {
  const reads = (threads, writeEvery, ours) =>
    rowsOf(
      'reads',
      'short-reads',
      { threads, writeEvery },
      { 'rwlock-with': ours, 'mutex-with': 100 },
    );
  const { rows } = tableOf('short-reads', [
    ...reads(1, 100, 50),
    ...reads(1, 1000, 100),
    ...reads(2, 1000, 180),
  ]);
  expect(rows.at(-1).slice(1)).toEqual(['180 /s', '1.80', '1.80']);
});

test('the manual has a place for each table of the suite, and for no other', () => {
  const page = readFileSync(new URL('../../docs/benchmarks.md', import.meta.url), 'utf8');
  const places = [...page.matchAll(/<!-- table: (\S+) -->/g)].map(([, id]) => id);
  expect(new Set(places)).toEqual(new Set([...TABLE_IDS, ...PROBES.map((it) => it.name)]));
});

test('less than one core is not marked as a loss', () => {
  const rows = [
    ['cores', 'Against Mutex'],
    ['0.78', '0.78'],
  ];
  expect(markdownOf({ id: 'holds', rows })).toMatch(/\| 0\.78 +\| \*\*0\.78\*\* +\|$/);
});
