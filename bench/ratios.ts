import type { Cell } from './cell.js';
import { contenders, type Key, PEERS } from './contenders/index.js';
import type { Row } from './experiment.js';
import { type Table, workload } from './format.js';

/** One of our primitives' throughput, divided by a peer's in the same cell of the same run. */
export interface Ratio {
  readonly experiment: string;
  readonly cell: Cell;
  readonly lock: Key;
  readonly peer: Key;
  readonly times: number;
}

/** In each experiment, which lock to compare with the best of which peers. */
const PAIRED = (['semaphore', 'rwlock', 'barrier', 'condition'] as const).map(
  (key): [Key, Key[]] => [key, [`mt-${key}`]],
);
const ASYNC: [Key, Key[]][] = [
  ['mutex-async', ['async-mutex']],
  ['mutex-async', ['web-locks']],
];
const COMPARISONS: Record<string, [lock: Key, peers: Key[]][]> = {
  alone: [['mutex', ['two-cas']], ['mutex', ['v8']], ...ASYNC, ...PAIRED, ['once', ['one-load']]],
  'alone-read': PAIRED,
  grid: [
    ['mutex', PEERS],
    ['fair', ['sleep']],
  ],
  async: ASYNC,
  primitives: PAIRED,
  reads: [...PAIRED, ['rwlock', ['mutex']]],
};

const speed = (row: Row): number => row.figures?.perSecond ?? 0;

export function ratiosOf(rows: Row[]): Ratio[] {
  return rows.flatMap((own) =>
    (COMPARISONS[own.experiment] ?? []).flatMap(([lock, peers]) => {
      const { experiment, cell } = own;
      const best = rows
        .filter((row) => row.cell === cell && peers.includes(row.lock) && row.figures)
        .toSorted((a, b) => speed(b) - speed(a))[0];
      if (own.lock !== lock || !best) return [];
      return { experiment, cell, lock, peer: best.lock, times: speed(own) / speed(best) };
    }),
  );
}

export function ratioTable(ratios: Ratio[]): Table {
  const byLock = ratios.toSorted((a, b) => a.lock.localeCompare(b.lock));
  const rows = byLock.map(({ experiment, cell, lock, peer, times }) => [
    `${contenders[lock].label} against ${contenders[peer].label}`,
    experiment,
    ...(cell.threads ? [String(cell.threads), workload(cell)] : ['-', '-']),
    times.toFixed(2),
  ]);
  const grid = ratios
    .filter((it) => it.experiment === 'grid' && it.lock === 'mutex')
    .map((it) => it.times);
  if (grid.length > 1) {
    const mean = Math.exp(grid.reduce((sum, times) => sum + Math.log(times), 0) / grid.length);
    rows.push(
      ['Mutex against the best peer: geometric mean', 'grid', '', '', mean.toFixed(2)],
      ['Mutex against the best peer: worst cell', 'grid', '', '', Math.min(...grid).toFixed(2)],
    );
  }
  return {
    title: 'Speed as a multiple of the best peer’s',
    rows: [['', 'part', 'threads', 'hold / think', 'times'], ...rows],
  };
}
