import { ALONE } from './cell.js';
import { contenders } from './contenders/index.js';
import type { Experiment, Figures, Row } from './experiment.js';
import { digits, percent, rate, type Table, time, workload } from './format.js';

type Column = [header: string, text: (figures: Figures) => string];

const SPREAD: Column = ['spread', (it) => percent(it.spread)];
const ALONE_COLUMNS: Column[] = [['each', (it) => time(1e9 / it.perSecond)], SPREAD];
const COLUMNS: Column[] = [
  ['throughput', (it) => rate(it.perSecond)],
  SPREAD,
  ['of limit', (it) => (it.shareOfLimit === null ? '-' : percent(it.shareOfLimit))],
  ['cores', (it) => it.cores.toFixed(2)],
  ['CPU each', (it) => time(it.cpuNsEach)],
  ['fairness', (it) => it.fairness.toFixed(2)],
  ['lost updates', (it) => String(it.lostUpdates)],
];
const WAIT_COLUMNS: Column[] = [
  ['wait p50', (it) => time(it.waits?.p50Ns ?? NaN)],
  ['p99', (it) => time(it.waits?.p99Ns ?? NaN)],
  ['max', (it) => time(it.waits?.maxNs ?? NaN)],
];

function noteOn({ absences }: Row): string {
  if (absences.length === 0) return '';
  const { status, reason } = absences[0];
  return `${status}${status === 'unavailable' ? '' : ` ${digits(absences.length)}×`}: ${reason}`;
}

/** One table for each cell. */
export function tablesOf(experiment: Experiment, rows: Row[]): Table[] {
  return experiment.cells.map((cell) => {
    const isAlone = cell.threads === ALONE;
    const columns = isAlone
      ? ALONE_COLUMNS
      : [...COLUMNS, ...(experiment.isTimed ? WAIT_COLUMNS : [])];
    const detail = isAlone ? '' : `: threads ${cell.threads}, hold / think ${workload(cell)}`;
    const body = rows
      .filter((row) => row.experiment === experiment.name && row.cell === cell)
      .map((row) => [
        contenders[row.lock].label,
        ...columns.map(([, text]) => (row.figures ? text(row.figures) : '-')),
        noteOn(row),
      ]);
    return {
      title: experiment.title + detail,
      rows: [['', ...columns.map(([it]) => it), ''], ...body],
    };
  });
}
