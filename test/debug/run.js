import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { ROOT } from '../support/command.js';

export const DEBUG = ['--import', 'worker-locks/debug'];
const MARK = '[worker-locks/debug] ';

/** Starts Node, which ends with the test. Its `output` grows as it prints. */
export function startNode(args, env = {}) {
  const child = spawn(process.execPath, args, { cwd: ROOT, env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  const ended = once(child, 'close').then(([code]) => ({ ...output, code }));
  return { child, output, ended };
}

export const programOf = (body) => ['test/debug/program.js', String(body)];

const reportsIn = (stderr) =>
  stderr
    .split('\n\n')
    .slice(0, -1)
    .map((report) => {
      if (!report.startsWith(MARK)) throw new Error(`This is no report: ${stderr}`);
      return report.slice(MARK.length);
    });

/** Runs `body` as a program under the debug mode. It must succeed, and print nothing but reports. */
export async function reportsOf(body, flags = DEBUG, env = {}) {
  const { code, stdout, stderr } = await startNode([...flags, ...programOf(body)], env).ended;
  const isTidy = code === 0 && stdout === '' && (stderr === '' || stderr.endsWith('\n\n'));
  if (!isTidy) throw new Error(`Exit code ${code}: ${stdout}${stderr}`);
  return reportsIn(stderr);
}

/** For a program that hangs: its reports, once they include one that matches each of `patterns`. */
export async function reportsOfHang(body, patterns) {
  const { child, output, ended } = startNode([...DEBUG, ...programOf(body)]);
  const isSeen = (pattern) => reportsIn(output.stderr).some((report) => pattern.test(report));
  while (!patterns.every(isSeen)) {
    const { code } = await Promise.race([once(child.stderr, 'data'), ended]);
    if (code !== undefined) throw new Error(`Exit code ${code}: ${output.stderr}`);
  }
  return reportsIn(output.stderr);
}

/** The titles of the locks in each report of a cycle, sorted. */
export const cyclesIn = (reports) =>
  reports.map((report) =>
    /can deadlock: (.*)/.exec(report)[1].split(' -> ').slice(1).sort().join(),
  );
