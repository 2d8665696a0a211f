import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { dirname } from 'node:path';
import { calibrate } from '../workers/work.js';
import { contenders, type Key } from './contenders/index.js';
import { type Row, run, runsIn } from './experiment.js';
import { HELP, parseFlags, type Plan } from './flags.js';
import { layOut, type Table } from './format.js';
import { othersTable } from './others.js';
import { ratiosOf, ratioTable } from './ratios.js';
import { simulatedTable } from './simulated.js';
import { tablesOf } from './tables.js';

function readPlan(): Plan {
  try {
    const plan = parseFlags(process.argv.slice(2));
    // Better to learn it now than after ten minutes.
    for (const file of [plan?.report, plan?.chart]) {
      if (!file) continue;
      accessSync(dirname(file), constants.W_OK);
      if (statSync(file, { throwIfNoEntry: false })?.isDirectory())
        throw new Error(`${file} is a folder.`);
    }
    if (plan) return plan;
  } catch (error) {
    console.error(`${(error as Error).message}\nSee: npm run bench -- --help`);
    process.exit(2);
  }
  console.log(HELP);
  process.exit(0);
}

const plan = readPlan();
const machine = `Node ${process.versions.node}, ${availableParallelism()} cores, ${cpus()[0]?.model}`;
const total = plan.experiments.reduce((sum, it) => sum + runsIn(it), 0);
const tables: Table[] = [];
const rows: Row[] = [];
let runs = 0;

function status(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}

function show(table: Table): void {
  if (table.rows.length === 1) return;
  tables.push(table);
  status('');
  if (!plan.isJson) console.log(`\n${table.title}\n${layOut(table.rows)}`);
}

if (!plan.isJson) console.log(machine);
const turnsPerNs = calibrate();
for (const experiment of plan.experiments) {
  const onRun = (lock: Key): void =>
    status(`run ${++runs} of ${total}: ${experiment.name}, ${contenders[lock].label}`);
  rows.push(...(await run(experiment, turnsPerNs, onRun)));
  tablesOf(experiment, rows).forEach(show);
}
const ratios = ratiosOf(rows);
show(ratioTable(ratios));
if (plan.hasOthers) show(await othersTable());
if (plan.isShort) show(await simulatedTable());
if (plan.isJson) console.log(JSON.stringify({ machine, rows, ratios, tables }));
if (plan.report ?? plan.chart) {
  const { mainChart, reportHtml } = await import('./report.js');
  if (plan.chart) writeFileSync(plan.chart, mainChart(rows) ?? '');
  if (plan.report) writeFileSync(plan.report, reportHtml(machine, rows, tables));
  console.error(`\nWrote ${[plan.report, plan.chart].filter(Boolean).join(' and ')}.`);
}

for (const { lock, figures } of rows) {
  if (lock === 'none' || !figures?.lostUpdates) continue;
  console.error(`${contenders[lock].label} lost ${figures.lostUpdates} updates.`);
  // A peer's fault is worth a line, but is no failure of this run.
  if (!/^(mt-|multithreading|v8|web-locks|async-mutex)/.test(lock)) process.exitCode = 1;
}
