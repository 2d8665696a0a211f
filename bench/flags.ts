import { parseArgs } from 'node:util';
import { CONTENDED, type Key } from './contenders/index.js';
import type { Experiment } from './experiment.js';
import { alone, cellsOf, FULL, LOCKS, MS, SHORT, US } from './presets.js';

export const HELP = `Usage: npm run bench -- [flags]

With none of the first four flags it runs the whole suite, in under 10 minutes.
With any, it runs each lock at each thread count, hold time and think time.

  --locks a,b       default: ${LOCKS.join(',')}
  --threads 2,8     default: 2,4,8,32
  --hold 100ns,1us  work inside the lock, in ns (the default unit), us, ms or s; default: 100ns
  --think 0,1us     work between acquisitions; default: the same as the hold
  --duration 200ms  of each run; the default unit is ms
  --rounds 5        runs of each lock in each cell; the median is reported
  --only a,b        these parts of the suite: ${FULL.map((it) => it.name).join(', ')}, others
  --short           the 30-second preset of npm start, which writes no report unless asked
  --report FILE     where the HTML report goes; default: bench-report.html
  --chart FILE      also write the main chart, as SVG
  --json            print one JSON object in place of the tables
  --help

Locks: ${CONTENDED.join(', ')}`;

export interface Plan {
  readonly experiments: Experiment[];
  readonly isShort: boolean;
  readonly hasOthers: boolean;
  readonly isJson: boolean;
  readonly report: string | undefined;
  readonly chart: string | undefined;
}

const UNITS: Record<string, number> = { ns: 1, us: US, µs: US, ms: MS, s: 1000 * MS };
const MAX_THREADS = 256;

function refuse(flag: string, text: string, expected: string): never {
  throw new RangeError(`--${flag} takes ${expected}, but got "${text}".`);
}

function time(flag: string, text: string, unit: string, minNs: number, maxSeconds: number): number {
  const match = /^(\d+\.?\d*)(ns|us|µs|ms|s)?$/.exec(text);
  const ns = match ? Number(match[1]) * UNITS[match[2] ?? unit] : NaN;
  if (ns >= minNs && ns <= maxSeconds * UNITS.s) return ns;
  return refuse(flag, text, `a time from ${minNs / UNITS[unit]}${unit} to ${maxSeconds}s`);
}

const count = (flag: string, text: string, max: number): number =>
  /^[1-9]\d*$/.test(text) && Number(text) <= max
    ? Number(text)
    : refuse(flag, text, `a whole number from 1 to ${max}`);

const oneOf = <T extends string>(flag: string, text: string, known: T[]): T =>
  known.find((it) => it === text) ?? refuse(flag, text, `some of ${known.join(', ')}`);

const list = <T>(text: string, parse: (item: string) => T): T[] => [
  ...new Set(text.split(',').map(parse)),
];

function custom(
  flags: Partial<Record<'locks' | 'threads' | 'hold' | 'think', string>>,
): Experiment[] {
  const { locks: keys = LOCKS.join(), threads = '2,4,8,32', hold = '100', think } = flags;
  const locks = list<Key>(keys, (it) => oneOf('locks', it, CONTENDED));
  const thinks = think === undefined ? think : list(think, (it) => time('think', it, 'ns', 0, 1));
  const times = list(hold, (it) => time('hold', it, 'ns', 0, 1)).flatMap((holdNs) =>
    (thinks ?? [holdNs]).map((thinkNs): [number, number] => [holdNs, thinkNs]),
  );
  const cells = cellsOf(
    list(threads, (it) => count('threads', it, MAX_THREADS)),
    times,
  );
  const grid = { name: 'grid', title: 'Contended', rounds: 3, durationMs: 200, isTimed: true };
  return [alone(locks, 3), { ...grid, locks, cells }];
}

/** Returns null for `--help`. Throws, with a message for the user, on a bad flag. */
export function parseFlags(args: string[]): Plan | null {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
  const { values } = parseArgs({
    args,
    options: {
      locks: text,
      threads: text,
      hold: text,
      think: text,
      duration: text,
      rounds: text,
      only: text,
      report: text,
      chart: text,
      short: flag,
      json: flag,
      help: flag,
    },
  });
  if (values.help) return null;
  const { locks, threads, hold, think, duration, rounds, only, short = false } = values;
  const isCustom = (locks ?? threads ?? hold ?? think) !== undefined;
  const all = isCustom ? custom(values) : short ? SHORT : FULL;
  const known = [...all.map((it) => it.name), ...(all === FULL ? ['others'] : [])];
  const names = only === undefined ? known : list(only, (it) => oneOf('only', it, known));
  if (values.chart && !names.includes('grid')) throw new Error('--chart needs the grid part.');
  const overrides = {
    ...(duration !== undefined && { durationMs: time('duration', duration, 'ms', MS, 600) / MS }),
    ...(rounds !== undefined && { rounds: count('rounds', rounds, 1000) }),
  };
  return {
    experiments: all.filter((it) => names.includes(it.name)).map((it) => ({ ...it, ...overrides })),
    isShort: short,
    hasOthers: names.includes('others'),
    isJson: values.json ?? false,
    report: values.report ?? (short ? undefined : 'bench-report.html'),
    chart: values.chart,
  };
}
