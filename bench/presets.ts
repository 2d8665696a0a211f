import { ALONE, type Cell } from './cell.js';
import { type Key, PEERS } from './contenders/index.js';
import { primitives } from './contenders/primitives.js';
import type { Experiment } from './experiment.js';

export const US = 1000;
export const MS = 1000 * US;
export const LOCKS: Key[] = ['mutex', 'fair', 'spin', 'sleep', ...PEERS];
const ASYNC: Key[] = ['mutex-async', 'async-mutex', 'web-locks'];
const PRIMITIVES = Object.keys(primitives) as Key[];

export const cellsOf = (threads: number[], times: [hold: number, think: number][]): Cell[] =>
  threads.flatMap((n) => times.map(([holdNs, thinkNs]) => ({ threads: n, holdNs, thinkNs })));

export const alone = (locks: Key[], rounds: number): Experiment => ({
  name: 'alone',
  title: 'Uncontended: lock and unlock',
  locks: ['two-cas', ...locks],
  cells: cellsOf([ALONE], [[0, 0]]),
  rounds,
  durationMs: 100,
});

/** `npm start`. */
export const SHORT: Experiment[] = [
  alone(['mutex', 'fair', 'spin', 'sleep', 'futex'], 3),
  {
    name: 'grid',
    title: 'Contended',
    locks: ['mutex', 'fair', 'spin', 'sleep', 'futex', 'none'],
    cells: cellsOf(
      [2, 8],
      [
        [0, 0],
        [10 * US, 10 * US],
      ],
    ),
    rounds: 2,
    durationMs: 150,
  },
];

/** `npm run bench`. */
export const FULL: Experiment[] = [
  alone([...LOCKS, 'mutex-guard', 'mutex-with', ...ASYNC, ...PRIMITIVES, 'one-load', 'once'], 3),
  {
    ...alone([], 3),
    name: 'alone-read',
    title: 'Uncontended: read and release',
    locks: ['rwlock', 'mt-rwlock'],
    cells: [{ threads: ALONE, holdNs: 0, thinkNs: 0, writeEvery: Number.MAX_SAFE_INTEGER }],
  },
  {
    name: 'grid',
    title: 'Contended',
    locks: LOCKS,
    cells: cellsOf(
      [2, 4, 8, 32],
      [
        [0, 0],
        [100, 100],
        [100, US],
        [10 * US, 10 * US],
      ],
    ),
    rounds: 4,
    durationMs: 150,
    isTimed: true,
  },
  {
    name: 'holds',
    title: 'Spinning against sleeping, by hold time',
    locks: ['mutex', 'spin', 'sleep', 'futex'],
    cells: cellsOf(
      [4],
      [100, US, 10 * US, 100 * US, MS].map((ns) => [ns, ns]),
    ),
    rounds: 3,
    durationMs: 200,
  },
  {
    name: 'visitor',
    title: 'A waiter against a thread that relocks at once',
    locks: ['mutex', ...PEERS],
    cells: [{ threads: 2, holdNs: 100 * US, thinkNs: 0, visitNs: 200 * US }],
    rounds: 1,
    durationMs: 1500,
    isTimed: true,
  },
  {
    name: 'long',
    title: 'Long holds',
    locks: ['mutex', 'spin', 'futex'],
    cells: cellsOf([8], [[5 * MS, 0]]),
    rounds: 3,
    durationMs: 400,
  },
  {
    name: 'async',
    title: 'Async waiting',
    locks: ASYNC,
    cells: cellsOf([1, 2], [[100, 100]]),
    rounds: 3,
    durationMs: 150,
  },
  {
    name: 'primitives',
    title: 'The other primitives, contended',
    locks: PRIMITIVES,
    cells: cellsOf(
      [2, 8],
      [
        [100, 100],
        [10 * US, 10 * US],
      ],
    ),
    rounds: 3,
    durationMs: 300,
  },
  {
    name: 'reads',
    title: '95% reads',
    locks: ['rwlock', 'mt-rwlock', 'mutex'],
    cells: [2, 8].map((threads) => ({ threads, holdNs: US, thinkNs: 0, writeEvery: 20 })),
    rounds: 5,
    durationMs: 150,
  },
];
