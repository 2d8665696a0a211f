export interface TraceEntry {
  readonly thread: string;
  readonly action: string;
  readonly source: string;
}

const HEAD_LINES = 200;
const TAIL_LINES = 50;

export function formatTrace(entries: TraceEntry[]): string {
  const width = Math.max(0, ...entries.map(({ action }) => action.length));
  const lines = entries.map(({ thread, action, source }, i) =>
    `${String(i + 1).padStart(4)}  ${thread.padEnd(9)} ${action.padEnd(width)}  ${source}`.trimEnd(),
  );
  const excess = lines.length - HEAD_LINES - TAIL_LINES;
  if (excess > 0) lines.splice(HEAD_LINES, excess, `      … ${excess} steps left out`);
  return lines.join('\n');
}
