import { simulate } from '../uniprocessor/index.js';
import { layOut } from '../lessons/columns.js';
import { lessons } from '../lessons/lessons.js';
import { timeline } from '../lessons/timeline.js';

const args = process.argv.slice(2);
const isJson = args.includes('--json');
const [name, extra] = args.filter((it) => it !== '--json' && it !== '--help');
const list = Object.entries(lessons).map(([key, { about }]) => [key, about]);
const usage = `Usage: npm run trace -- <name> [--json]\n\n${layOut(list, 2)}`;

if (name === undefined) {
  console.log(isJson ? JSON.stringify(Object.fromEntries(list)) : usage);
} else if (extra !== undefined || !Object.hasOwn(lessons, name)) {
  console.error(`Expected the name of one scenario, but got "${args.join(' ')}".\n${usage}`);
  process.exitCode = 2;
} else {
  const { scenario, options } = lessons[name];
  const url = new URL(`./lesson-scenario.js?${name}`, import.meta.url);
  const result = await simulate(url, { search: true, ...options });
  const { outcome, message, schedules, steps } = result;
  console.log(
    isJson
      ? JSON.stringify({ name, ...result })
      : `${timeline(steps, scenario.threads.length)}\n\n${outcome} (${schedules} schedules): ${message}`,
  );
}
