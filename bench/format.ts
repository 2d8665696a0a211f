import type { Cell } from './cell.js';

/** A title, and rows of which the first is the header. */
export interface Table {
  readonly title: string;
  readonly rows: string[][];
}

export const digits = (value: number): string => String(Number(value.toPrecision(3)));
export const percent = (share: number): string => `${Math.round(100 * share)}%`;

function scaled(value: number, units: string[]): string {
  const step = Math.min(Math.max(Math.floor(Math.log10(value) / 3), 0), units.length - 1);
  return Number.isFinite(value) ? `${digits(value / 1000 ** step)} ${units[step]}` : '-';
}

export const time = (ns: number): string => scaled(ns, ['ns', 'µs', 'ms', 's']);
export const rate = (perSecond: number): string => scaled(perSecond, ['/s', 'k/s', 'M/s']);
export const workload = (cell: Cell): string => `${time(cell.holdNs)} / ${time(cell.thinkNs)}`;

/** Columns padded to one width. The first `left` are aligned left, and the rest right. */
export function layOut(rows: string[][], left = 1): string {
  const widths = rows[0].map((_, i) => Math.max(...rows.map((row) => row[i]?.length ?? 0)));
  const pad = (text: string, i: number): string =>
    i < left ? text.padEnd(widths[i]) : text.padStart(widths[i]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
