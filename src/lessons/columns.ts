/** Columns padded to one width. The first `left` are aligned left, and the rest right. */
export function layOut(rows: string[][], left = 1): string {
  const widths = rows[0].map((_, i) => Math.max(...rows.map((row) => row[i]?.length ?? 0)));
  const pad = (text: string, i: number): string =>
    i < left ? text.padEnd(widths[i]) : text.padStart(widths[i]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
