import { layOut } from '../lessons/columns.js';
import { lessons } from '../lessons/lessons.js';
import { timeline } from '../lessons/timeline.js';
import { simulate } from '../uniprocessor/index.js';
import { Exit } from './exit.js';

const list = Object.entries(lessons).map(([name, { about }]) => [name, about]);

function usage(): string {
  const isNpmScript = process.env.npm_lifecycle_event === 'trace';
  const command = isNpmScript ? 'npm run trace --' : 'worker-locks trace';
  return `Usage: ${command} <name> [--json]\n\n${layOut(list, 2)}`;
}

/** Most lessons are meant to go wrong, so a lesson's outcome does not change the exit code. */
export async function traceCommand(args: string[]): Promise<Exit> {
  const isJson = args.includes('--json');
  const [name, extra] = args.filter((arg) => arg !== '--json');
  if (name === undefined || args.includes('--help') || args.includes('-h')) {
    console.log(isJson ? JSON.stringify(Object.fromEntries(list)) : usage());
    return Exit.Passed;
  }
  if (extra !== undefined || !Object.hasOwn(lessons, name)) {
    throw new Error(`Expected the name of one lesson, but got "${args.join(' ')}".\n${usage()}`);
  }

  const { scenario, options } = lessons[name];
  const url = new URL(`./lesson-scenario.js?${name}`, import.meta.url);
  const result = await simulate(url, { search: true, ...options });
  const { outcome, message, schedules, steps } = result;
  if (isJson) {
    console.log(JSON.stringify({ name, ...result }));
  } else {
    console.log(timeline(steps, scenario.threads.length));
    console.log(`\n${outcome} (${schedules} schedules): ${message}`);
  }
  return Exit.Passed;
}
