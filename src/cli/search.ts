import { fork } from 'node:child_process';
import { check, type CheckOptions, type CheckResult } from '../check/index.js';

export interface Search {
  readonly scenario: string;
  readonly options: CheckOptions;
}

export type Answer = { result: CheckResult } | { message: string };

export async function search({ scenario, options }: Search): Promise<CheckResult> {
  try {
    return await check(scenario, options);
  } catch (cause) {
    throw new Error(`Cannot check ${scenario}. ${String(cause)}`, { cause });
  }
}

/**
 * `search`, with whatever the scenario prints sent to stderr. Its threads write straight to the
 * file descriptor, so only a process of their own keeps them out of the JSON.
 */
export function searchApart(request: Search): Promise<CheckResult> {
  const child = fork(new URL('./cli-child.js', import.meta.url), {
    stdio: ['ignore', 2, 2, 'ipc'],
    serialization: 'advanced',
  });
  child.send(request);
  return new Promise((resolve, reject) => {
    child.once('message', (answer: Answer) => {
      if ('result' in answer) resolve(answer.result);
      else reject(new Error(answer.message));
      child.disconnect();
    });
    child.once('error', reject).once('exit', (code, signal) => {
      reject(new Error(`The search ended with ${signal ?? `exit code ${code}`}, and no result.`));
    });
  });
}
