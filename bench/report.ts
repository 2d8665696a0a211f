import { holdsChart, tailsChart, threadsChart } from './charts.js';
import type { Row } from './experiment.js';
import type { Table } from './format.js';

const STYLE = `
  body { font: 15px/1.4 system-ui, sans-serif; max-width: 1100px; margin: 2em auto; padding: 0 1em }
  svg { max-width: 100%; height: auto }
  table { border-collapse: collapse; margin: 1.5em 0; font-variant-numeric: tabular-nums }
  caption { text-align: left; font-weight: bold; white-space: nowrap }
  th, td { padding: 2px 10px; text-align: right; border-bottom: 1px solid #ddd }
  td:first-child { text-align: left }`;

const escape = (text: string): string => text.replace(/[&<>]/g, (it) => `&#${it.charCodeAt(0)};`);

function tableHtml({ title, rows }: Table): string {
  const body = rows.map((row, i) => {
    const tag = i === 0 ? 'th' : 'td';
    return `<tr>${row.map((text) => `<${tag}>${escape(text)}</${tag}>`).join('')}</tr>`;
  });
  return `<table><caption>${escape(title)}</caption>${body.join('\n')}</table>`;
}

const part = (rows: Row[], name: string): Row[] => rows.filter((row) => row.experiment === name);

export const mainChart = (rows: Row[]): string | undefined => threadsChart(part(rows, 'grid'));

/** One page that needs no script and no network: the charts are drawn here, as SVG. */
export function reportHtml(machine: string, rows: Row[], tables: Table[]): string {
  const [grid, holds] = [part(rows, 'grid'), part(rows, 'holds')];
  const sections = [
    ['Throughput against threads', mainChart(rows)],
    ['Throughput and CPU against hold time', holdsChart(holds.length > 0 ? holds : grid)],
    ['Latency tails', tailsChart([...part(rows, 'visitor'), ...grid])],
    ['All figures', tables.map(tableHtml).join('\n')],
  ];
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Spin or sleep?</title>
<style>${STYLE}</style>
<h1>Spin or sleep?</h1>
<p>${escape(machine)}. Each thread works for the hold time inside the lock, and for the think time
outside it. Figures are medians over interleaved rounds, and spread is their range. Fairness is
Jain's index: 1 when all threads get equal shares.</p>
${sections.map(([title, html]) => (html ? `<h2>${title}</h2>\n${html}` : '')).join('\n')}
</html>
`;
}
