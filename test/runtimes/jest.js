// Reports the cases from inside a Jest test file.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCases } from './suite.js';

test('every case passes', async () => {
  const results = JSON.stringify(await runCases(join(__dirname, 'worker.js')));
  writeFileSync(`${__filename}.json`, results);
  expect(results).not.toMatch(/FAILED/);
}, 120_000);
