import type { Schedule, Settings } from './job.js';
import { MAX_CHOICES } from './choices.js';

/** A schedule as text: `settings/position.option,…/hash`. Choices left out are first options. */
export function formatSchedule(settings: Settings, { choices, hash }: Schedule): string {
  return [
    Object.entries(settings).map(([name, value]) => `${name}=${value}`),
    choices.flatMap((option, position) => (option === 0 ? [] : `${position}.${option}`)),
    (hash >>> 0).toString(36),
  ].join('/');
}

const FORM = /^((?:\w+=\w+,?)+)\/((?:\d+\.\d+,?)*)\/(\w+)$/;

export const notASchedule = (): TypeError =>
  new TypeError('Expected replay to be the `schedule` of an earlier result.');

/** `like` has the names of the settings that the schedule must carry. */
export function parseSchedule(
  text: unknown,
  like: Settings,
): { settings: Settings; schedule: Schedule } {
  const match = typeof text === 'string' ? FORM.exec(text) : null;
  if (!match) throw notASchedule();
  const settings = Object.fromEntries(
    match[1].split(',').map((pair) => [pair.split('=')[0], Number(pair.split('=')[1])]),
  );
  if (!Object.keys(like).every((name) => settings[name] >= 0)) throw notASchedule();

  const choices: number[] = [];
  for (const pair of match[2].split(',').filter(Boolean)) {
    const [position, option] = pair.split('.').map(Number);
    if (position >= MAX_CHOICES) throw notASchedule();
    while (choices.length < position) choices.push(0);
    choices[position] = option;
  }
  return { settings, schedule: { choices, hash: parseInt(match[3], 36) | 0 } };
}
