import { statSync } from 'node:fs';
import type { CheckOptions, CheckResult, Race } from '../check/index.js';
import { Exit } from './exit.js';
import { CHECK_USAGE, parseCheckArguments } from './flags.js';
import { quote } from './quote.js';
import { search, searchApart } from './search.js';

/** How many schedules `check` draws for a seed, unless it is told. */
const DEFAULT_DRAWS = 1000;

function scenarioIn(paths: string[]): string {
  if (paths.length !== 1) {
    throw new Error(`Expected one scenario, but got ${paths.length}.\n\n${CHECK_USAGE}`);
  }
  const [path] = paths;
  const isUrl = /^(file|data):/.test(path);
  if (!isUrl && !statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new Error(`Expected a scenario module, but there is no file "${path}".`);
  }
  // The command that replays it must not read it as a flag.
  return path.startsWith('-') ? `./${path}` : path;
}

function judge(result: CheckResult, options: CheckOptions): [exit: Exit, summary: string] {
  const count = `${result.schedules} schedule${result.schedules === 1 ? '' : 's'}`;
  if (!result.ok) return [Exit.Failed, `Failed after ${count}.`];
  if (options.replay !== undefined) return [Exit.Passed, 'Passed: that schedule does not fail.'];
  if (result.exhausted) return [Exit.Passed, `Passed: ${count}, and no more within the bounds.`];
  if (options.seed !== undefined && result.schedules >= (options.maxSchedules ?? DEFAULT_DRAWS)) {
    return [Exit.Passed, `Passed a sample: ${count} drawn at random. Others may fail.`];
  }
  const limit = result.schedules === options.maxSchedules ? '--max-schedules' : '--time-limit';
  const { completedPreemptions: bound } = result;
  const completed = bound === undefined ? '' : ` It completed --preemptions ${bound}.`;
  return [
    Exit.CutShort,
    `Cut short by ${limit} after ${count}.${completed} Those not run may fail.`,
  ];
}

function describeRace({ location, accesses }: Race): string {
  const sides = accesses.map(
    ({ thread, kind, atomic, source }) =>
      `thread ${thread} ${kind}s ${atomic ? 'atomically ' : ''}at ${source}`,
  );
  return `Race on ${location}: ${sides.join(', and ')}.`;
}

function replayCommand(scenario: string, schedule: string): string {
  return ['npx', 'worker-locks', 'check', scenario, '--replay', schedule].map(quote).join(' ');
}

export async function checkCommand(args: string[]): Promise<Exit> {
  const { paths, options, isJson, wantsHelp } = parseCheckArguments(args);
  if (wantsHelp) {
    console.log(CHECK_USAGE);
    return Exit.Passed;
  }
  const scenario = scenarioIn(paths);
  const result = await (isJson ? searchApart : search)({ scenario, options });

  const [exit, summary] = judge(result, options);
  if (!isJson && result.races) console.log(`${result.races.map(describeRace).join('\n')}\n`);
  if (isJson) {
    console.log(JSON.stringify(result));
    if (exit === Exit.CutShort) console.error(summary);
  } else if (result.failure) {
    const { trace, schedule } = result.failure;
    console.log(`${trace}\n\n${summary} To replay it:\n${replayCommand(scenario, schedule)}`);
  } else {
    console.log(summary);
  }
  return exit;
}
