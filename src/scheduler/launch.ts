import { pathToFileURL } from 'node:url';
import { expectInteger } from '../core/arguments.js';
import { spawn } from './spawn.js';
import type { Job } from './job.js';
import { allocateBuffers, beatOf, COORDINATOR, schedulesOf } from './scheduler.js';

const WATCHDOG_TICK_MS = 250;
/** Ticks without a step before a thread counts as stuck, and before the scenario has loaded. */
const STUCK_TICKS = 20;
const LOADING_TICKS = 240;

export function scenarioUrl(scenario: unknown): string {
  const href = (scenario as { href?: unknown } | undefined)?.href;
  if (typeof href === 'string') return href;
  if (typeof scenario !== 'string') {
    throw new TypeError('Expected the URL or path of a scenario module: each thread loads it.');
  }
  return /^(file|data):/.test(scenario) ? scenario : pathToFileURL(scenario).href;
}

export const countOption = (name: string, value: number, min: number): number =>
  value === Infinity ? value : expectInteger(name, value, min, Number.MAX_SAFE_INTEGER);

/** A misspelt option would make a weaker search, which would still say "ok". */
export function refuseUnknown(what: string, options: object): void {
  const [name] = Object.keys(options);
  if (name !== undefined) throw new TypeError(`${what} has no option "${name}".`);
}

/** Runs a job in workers of its own, and leaves none behind. */
export async function launch<Report>(
  job: Job,
  onProgress?: (schedules: number) => void,
): Promise<Report> {
  const buffers = allocateBuffers();
  const coordinator = spawn({ job, buffers, self: COORDINATOR });
  let watchdog: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      coordinator.once('message', resolve).once('error', reject);
      coordinator.once('exit', () => reject(new Error('The scenario ended its own worker.')));
      let [beat, stillTicks] = [0, 0];
      watchdog = setInterval(() => {
        try {
          onProgress?.(schedulesOf(buffers));
        } catch (error) {
          reject(error as Error);
        }
        stillTicks = beat === beatOf(buffers) ? stillTicks + 1 : 0;
        beat = beatOf(buffers);
        if (stillTicks < (beat === 0 ? LOADING_TICKS : STUCK_TICKS)) return;
        reject(
          new Error(
            `The scenario ran for ${(stillTicks * WATCHDOG_TICK_MS) / 1000} s without a step that ` +
              'the scheduler can see. Is a thread in an endless loop, or catching every error, or has it exited?',
          ),
        );
      }, WATCHDOG_TICK_MS);
    });
  } finally {
    clearInterval(watchdog);
    await coordinator.terminate();
  }
}
