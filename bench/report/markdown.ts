import { markdownTable } from 'markdown-table';
import type { PageTable } from './page.js';

/** A ratio under 1 is a loss, and is in bold. */
const withLoss = (text: string): string => (/^0\.\d\d$/.test(text) ? `**${text}**` : text);

/** The comment before the table is what `withTables` finds it by. */
export function markdownOf({ id, rows }: PageTable): string {
  const [header] = rows;
  // A count of cores looks like a ratio.
  const cellOf = (text: string, column: number): string =>
    header[column] === 'cores' ? text : withLoss(text);
  return `<!-- table: ${id} -->\n\n${markdownTable(rows.map((row) => row.map(cellOf)))}`;
}

/** A Markdown page, with these tables in place of those that it has under the same ids. */
export const withTables = (page: string, tables: PageTable[]): string =>
  page.replaceAll(/^<!-- table: (\S+) -->(?:\s*^\|.*)*/gm, (old, id) => {
    const table = tables.find((it) => it.id === id);
    return table ? markdownOf(table) : old;
  });
