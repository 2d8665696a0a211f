import { inspect } from 'node:util';
import { INVALID } from './model.js';
import { DIRECTOR, type Stage, UNWIND } from './stage.js';

function describe(error: unknown): string {
  if (!(error instanceof Error)) return inspect(error);
  const site = /^ +at .*file:.*\/([^/?]+)(?:\?.*)?(:\d+):\d+\)?$/m.exec(error.stack ?? '');
  return `${String(error).trimEnd()}${site ? ` (${site[1]}${site[2]})` : ''}`;
}

/** Runs a thread's function or `verify`, and turns whatever goes wrong into the verdict. */
export function runBody(stage: Stage, body: () => unknown): void {
  const who = stage.self === DIRECTOR ? 'verify' : `thread ${stage.self}`;
  let result: unknown;
  try {
    result = body();
  } catch (error) {
    if (stage.isOver) throw UNWIND;
    stage.fail('error', `${who} threw ${describe(error)}`);
  }
  if (result === false && stage.self === DIRECTOR) stage.fail('error', 'verify returned false.');
  if (result instanceof Promise) {
    result.catch(() => {});
    if (!stage.isOver) stage.fail(INVALID, `${who} returned a promise. It must be blocking code.`);
  }
  if (stage.isOver) throw UNWIND;
}
