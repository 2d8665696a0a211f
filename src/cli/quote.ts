/** A word as the system's shell must be given it, to pass it on unchanged. */
export function quote(word: string): string {
  if (/^[\w./-]+$/.test(word)) return word;
  // cmd.exe knows only double quotes, and no path there can hold one.
  if (process.platform === 'win32') return `"${word}"`;
  return `'${word.replaceAll("'", String.raw`'\''`)}'`;
}
