import type { Step } from '../uniprocessor/index.js';
import { layOut } from './columns.js';

/** A column for each thread, and then the machine as each step left it. */
export function timeline(steps: Step[], threads: number): string {
  const letters = Array.from({ length: threads }, (_, i) => String.fromCharCode(65 + i));
  const cells = Object.keys(steps.at(-1)?.memory ?? {});
  const rows = steps.map((step) => [
    ...letters.map((letter) => (letter === step.thread ? step.action : '')),
    step.interrupts.map((isOn) => (isOn ? 'on' : 'off')).join('/'),
    ...cells.map((name) => String(step.memory[name] ?? 0)),
    step.waitQueue.join('') || '-',
    step.readyQueue.join('') || '-',
  ]);
  return layOut([[...letters, 'interrupts', ...cells, 'wait', 'ready'], ...rows], Infinity);
}
