import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { test } from 'vitest';
import { check } from 'worker-locks/check';
import { faults } from './faults.js';
import { scenarioUrl } from './url.js';

test.concurrent.for(Object.keys(faults))(
  'the checks catch %s',
  async (title, { expect, onTestFinished }) => {
    const { file, find, put, kind, name, bounds } = faults[title];
    const copy = mkdtempSync(join(tmpdir(), 'worker-locks-fault-'));
    onTestFinished(() => rmSync(copy, { recursive: true }));
    cpSync(new URL('../../dist', import.meta.url), copy, { recursive: true });
    writeFileSync(join(copy, 'package.json'), '{ "type": "module" }');
    const source = readFileSync(join(copy, `${file}.js`), 'utf8');
    expect(source).toMatch(find);
    writeFileSync(join(copy, `${file}.js`), source.replace(find, put));

    const library = pathToFileURL(join(copy, 'index.js')).href;
    const { failure } = await check(scenarioUrl({ kind, name, library }), bounds);
    // A fault that merely crashes would show nothing about the checks.
    expect(failure?.message).toMatch(/AssertionError|for ever|wake-up was lost/);
  },
);
