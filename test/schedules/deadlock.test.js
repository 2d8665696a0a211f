import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { test } from 'vitest';
import { check } from 'worker-locks/check';
import { bundleLocks } from '../../scripts/bundle.js';

const DEEP = process.env.CHECK_DEEP ? 1 : 0;

const scenarioUrl = (query) =>
  new URL(`./deadlock-scenario.js?${new URLSearchParams(query).toString()}`, import.meta.url);

test('under check, a cycle of locks is still a failure of kind deadlock', async ({ expect }) => {
  const { failure } = await check(scenarioUrl({ name: 'two mutexes' }));
  expect(failure?.kind).toBe('deadlock');
});

test.concurrent.for([
  ['a cycle of two', 1, 1],
  ['a cycle of three', 0, 1],
  ['a bystander', 0, 1],
  ['a lock that changes hands', 1, 0],
  ['a lock that changes hands', 0, 1],
  ['a wait that ends', 1, 0],
])(
  'the search is right about %s, with %i preemptions and %i kills',
  async ([name, preemptions, kills], { expect }) => {
    const result = await check(scenarioUrl({ name }), { preemptions: preemptions + DEEP, kills });
    expect(result.failure?.trace).toBeUndefined();
    expect(result.exhausted).toBe(true);
  },
);

test.concurrent.for([
  [
    'an edge that is believed however old it is',
    '((lookedAt - stamp) | 0) > 0',
    'true',
    'a lock that changes hands',
    /no cycle/,
  ],
  [
    'a wait that is taken for its successor',
    'graph.data(slot) === since',
    'true',
    'a wait that ends',
    /no cycle/,
  ],
  [
    'two verdicts at once',
    'if (!isJudge && !inheritFromDead(words, GraphWord.Judge)) return;',
    '',
    'a cycle of two',
    /Two threads/,
  ],
])('the checks catch %s', async ([, find, put, name, message], { expect, onTestFinished }) => {
  const copy = mkdtempSync(join(tmpdir(), 'worker-locks-fault-'));
  onTestFinished(() => rmSync(copy, { recursive: true }));
  writeFileSync(join(copy, 'package.json'), '{ "type": "module" }');
  await bundleLocks(copy, (path, text) =>
    path.startsWith('wait/deadlock/') ? text.replace(find, put) : text,
  );
  const library = pathToFileURL(join(copy, 'internals.js')).href;
  const { failure } = await check(scenarioUrl({ name, library }), { preemptions: 1 });
  expect(failure?.message).toMatch(message);
});
