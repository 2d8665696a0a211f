import { type EChartsOption, init, type LineSeriesOption } from 'echarts';
import { contenders, type Key } from './contenders/index.js';
import type { Figures, Row } from './experiment.js';
import { digits, rate, time, workload } from './format.js';
import { LOCKS } from './presets.js';

/** The Okabe-Ito palette, which colour-blind readers can tell apart, in the order of LOCKS. */
const COLOURS = ['#0072b2', '#56b4e9', '#d55e00', '#009e73', '#000000', '#cc79a7', '#e69f00'];
const [PANEL_WIDTH, PANEL_HEIGHT, LEGEND_HEIGHT, COLUMNS] = [460, 300, 50, 2];

interface Panel {
  readonly title: string;
  readonly xName: string;
  readonly xs: string[];
  readonly lines: [lock: Key, ys: (number | null)[]][];
  readonly format: (y: number) => string;
  readonly isLinear?: boolean;
  /** A note on a vertical line at one of `xs`. */
  readonly mark?: { xAxis: string; name: string } | undefined;
}

function draw(panels: Panel[]): string | undefined {
  if (panels.length === 0) return undefined;
  const left = (i: number): number => (i % COLUMNS) * PANEL_WIDTH;
  const top = (i: number): number => LEGEND_HEIGHT + Math.floor(i / COLUMNS) * PANEL_HEIGHT;
  const series = panels.flatMap(({ lines, mark }, i) =>
    lines.map(([lock, data], nth): LineSeriesOption => ({
      type: 'line',
      name: contenders[lock].label,
      data,
      xAxisIndex: i,
      yAxisIndex: i,
      color: COLOURS[LOCKS.indexOf(lock)],
      lineStyle: { width: lock === 'mutex' ? 4 : 1.5 },
      ...(mark &&
        nth === 0 && {
          markLine: {
            symbol: 'none',
            lineStyle: { color: '#666' },
            label: { formatter: '{b}' },
            data: [mark],
          },
        }),
    })),
  );
  const option: EChartsOption = {
    animation: false,
    backgroundColor: '#fff',
    legend: { top: 12 },
    series,
    title: panels.map(({ title }, i) => ({
      text: title,
      left: left(i) + 70,
      top: top(i) - 8,
      textStyle: { fontSize: 14 },
    })),
    grid: panels.map((_, i) => ({
      left: left(i) + 75,
      top: top(i) + 40,
      width: PANEL_WIDTH - 100,
      height: PANEL_HEIGHT - 100,
    })),
    xAxis: panels.map(({ xName, xs }, gridIndex) => ({
      gridIndex,
      data: xs,
      name: xName,
      nameLocation: 'middle',
      nameGap: 26,
    })),
    yAxis: panels.map(({ format, isLinear }, gridIndex) => ({
      gridIndex,
      type: isLinear ? 'value' : 'log',
      axisLabel: { formatter: format },
    })),
  };
  const size = { width: COLUMNS * PANEL_WIDTH, height: top(panels.length - 1) + PANEL_HEIGHT };
  const chart = init(null, null, { renderer: 'svg', ssr: true, ...size });
  chart.setOption(option);
  const svg = chart.renderToSVGString();
  chart.dispose();
  return svg;
}

function groups<K>(rows: Row[], keyOf: (row: Row) => K): [K, Row[]][] {
  return [...new Set(rows.map(keyOf))].map((key) => [
    key,
    rows.filter((row) => keyOf(row) === key),
  ]);
}

/** A line for each lock, over the values that `xOf` gives. */
function plot(
  rows: Row[],
  xOf: (row: Row) => string,
  yOf: (figures: Figures) => number,
): Pick<Panel, 'xs' | 'lines'> {
  const y = ({ figures }: Row): number | null => (figures && yOf(figures)) || null;
  const lines = groups(rows, (row) => row.lock).map(([lock, own]): Panel['lines'][0] => [
    lock,
    own.map(y),
  ]);
  return { xs: [...new Set(rows.map(xOf))], lines };
}

export const threadsChart = (rows: Row[]): string | undefined =>
  draw(
    groups(rows, (row) => workload(row.cell)).map(([load, own]) => ({
      title: `Acquisitions at hold / think ${load}`,
      xName: 'threads',
      format: rate,
      ...plot(
        own,
        (row) => String(row.cell.threads),
        (it) => it.perSecond,
      ),
    })),
  );

/** The shortest hold from which `SleepLock` is faster than `SpinLock` at every longer one. */
function crossover({ xs, lines }: Pick<Panel, 'xs' | 'lines'>): Panel['mark'] {
  const [spin, sleep] = ['spin', 'sleep'].map((key) => lines.find(([lock]) => lock === key)?.[1]);
  if (!spin || !sleep) return undefined;
  const lastLoss = xs.findLastIndex((_, i) => (sleep[i] ?? 0) <= (spin[i] ?? 0));
  if (lastLoss === xs.length - 1)
    return { xAxis: xs[xs.length >> 1], name: 'sleeping does not overtake spinning here' };
  return { xAxis: xs[lastLoss + 1], name: 'sleeping overtakes spinning' };
}

export function holdsChart(rows: Row[]): string | undefined {
  const isEven = rows.every(({ cell }) => cell.holdNs === cell.thinkNs);
  const xName = isEven ? 'hold time, and think time' : 'hold / think';
  const xOf = ({ cell }: Row): string => (isEven ? time(cell.holdNs) : workload(cell));
  const byHold = rows.toSorted((a, b) => a.cell.holdNs - b.cell.holdNs);
  return draw(
    groups(byHold, (row) => row.cell.threads).flatMap(([threads, own]): Panel[] => {
      const speed = plot(own, xOf, (it) => it.perSecond);
      const cpu = plot(own, xOf, (it) => it.cores);
      return [
        {
          title: `Acquisitions, threads ${threads}`,
          xName,
          format: rate,
          mark: crossover(speed),
          ...speed,
        },
        { title: `Cores busy, threads ${threads}`, xName, format: digits, isLinear: true, ...cpu },
      ];
    }),
  );
}

export const tailsChart = (rows: Row[]): string | undefined =>
  draw(
    groups(
      rows.filter((row) => row.figures?.waits),
      (row) => row.cell,
    ).map(([cell, own]) => ({
      title: `Wait at threads ${cell.threads}, hold / think ${workload(cell)}`,
      xName: '',
      xs: ['p50', 'p99', 'max'],
      format: time,
      lines: own.map(({ lock, figures }) => [lock, Object.values({ ...figures?.waits })]),
    })),
  );
