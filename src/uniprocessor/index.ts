export { InterruptSleepLock } from './interrupt-sleep-lock.js';
export { InterruptSpinLock } from './interrupt-spin-lock.js';
export {
  criticalSection,
  disableInterrupts,
  enableInterrupts,
  switchThread,
  work,
  yieldCpu,
} from './kernel.js';
export { Cell, WaitQueue } from './parts.js';
export type { Scenario } from '../scheduler/scenario.js';
export { type Outcome, simulate, type SimulateOptions, type Simulation } from './simulate.js';
export type { Step } from './step.js';
