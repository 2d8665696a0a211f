/** The fewest letters to insert, delete or replace. */
function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const above = row;
    row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(above[j] + Number(a[i] !== b[j]), above[j + 1] + 1, row[j] + 1));
    }
  }
  return row[b.length];
}

/** The lower-case candidate that is spelt most like `word`. */
export function nearest(word: string, candidates: string[]): string | undefined {
  const distanceTo = (candidate: string): number => editDistance(word.toLowerCase(), candidate);
  return candidates.toSorted((a, b) => distanceTo(a) - distanceTo(b))[0];
}
