import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

// One other character makes Node keep a whole file at two bytes a character, and load it a tenth
// slower. In a string, write such a character as an escape.
test.each(['index.js', 'library.js'])('%s, which every worker loads, is all ASCII', (file) => {
  const lines = readFileSync(new URL(`../../dist/${file}`, import.meta.url), 'utf8').split('\n');
  expect(lines.filter((line) => /\P{ASCII}/u.test(line))).toEqual([]);
});
