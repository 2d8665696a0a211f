// A scenario for the simulated CPU, whose threads contend on a lock. Its settings are its query.
import { InterruptSleepLock, InterruptSpinLock } from 'worker-locks/uniprocessor';
import { type Scenario, work } from 'worker-locks/uniprocessor';

export interface Load {
  readonly lock: 'InterruptSpinLock' | 'InterruptSleepLock';
  readonly threads: number;
  /** Acquisitions by each thread. */
  readonly laps: number;
  readonly holdSteps: number;
  /** Give each thread a lock of its own, to count the steps that are not waiting. */
  readonly isPrivate: boolean;
}

const load = JSON.parse(decodeURIComponent(new URL(import.meta.url).search.slice(1))) as Load;
const Kind = { InterruptSpinLock, InterruptSleepLock }[load.lock];

function contend(clone: unknown): void {
  const lock = load.isPrivate ? new Kind() : Kind.from(clone);
  for (let lap = 0; lap < load.laps; lap++) {
    lock.withLock(() => work(load.holdSteps));
    work(load.holdSteps);
  }
}

export default {
  setup: () => new Kind(),
  threads: Array.from({ length: load.threads }, () => contend),
} satisfies Scenario;
