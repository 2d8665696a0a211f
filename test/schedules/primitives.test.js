import { describe, test } from 'vitest';
import { check } from 'worker-locks/check';
import { BOUNDS, boundsOf, optionsOf } from './bounds.js';
import { scenarioUrl } from './url.js';

describe.concurrent.each(Object.keys(BOUNDS))('%s', (kind) => {
  for (const [name] of BOUNDS[kind]) {
    test(`${name} ${JSON.stringify(boundsOf(kind, name))}`, async ({ expect }) => {
      const result = await check(scenarioUrl({ kind, name }), optionsOf(kind, name));
      expect(result.failure?.trace).toBeUndefined();
      expect(result.exhausted).toBe(true);
    });
  }
});
