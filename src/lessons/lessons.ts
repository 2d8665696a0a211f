import { Cell, criticalSection, disableInterrupts } from '../uniprocessor/index.js';
import { enableInterrupts, InterruptSleepLock, InterruptSpinLock } from '../uniprocessor/index.js';
import { type Scenario, type SimulateOptions, yieldCpu } from '../uniprocessor/index.js';
import { type BrokenLock, EnableBeforeEnqueue, EnableBeforeSwitch } from './broken-locks.js';
import { makeParts, type Parts, SleepHoldingGuard, SpinWithoutWindow } from './broken-locks.js';

export interface Lesson {
  readonly about: string;
  readonly scenario: Scenario;
  readonly options?: SimulateOptions;
}

type AnyLock = Pick<BrokenLock, 'lock' | 'unlock'>;

function contend<State>(
  threads: number,
  setup: () => State,
  attach: (state: State) => AnyLock,
): Scenario {
  function visit(state: unknown): void {
    const lock = attach(state as State);
    lock.lock();
    criticalSection(() => {});
    lock.unlock();
  }
  return { setup, threads: Array.from({ length: threads }, () => visit) };
}

const correct = (
  Kind: typeof InterruptSpinLock | typeof InterruptSleepLock,
  threads: number,
): Scenario =>
  contend(
    threads,
    () => new Kind(),
    (clone) => Kind.from(clone),
  );

const broken = (Kind: new (parts: Parts) => BrokenLock): Scenario =>
  contend(2, makeParts, (parts) => new Kind(parts));

type Cells = Record<string, Cell>;
const mapValues = (names: string[], make: (name: string) => Cell): Cells =>
  Object.fromEntries(names.map((name) => [name, make(name)]));

function onCells(
  names: string[],
  threads: ((cells: Cells) => void)[],
  verify?: (cells: Cells) => void,
): Scenario {
  const attached =
    (body: (cells: Cells) => void) =>
    (clones: unknown): void =>
      body(mapValues(names, (name) => Cell.from((clones as Cells)[name])));
  return {
    setup: () => mapValues(names, (name) => new Cell({ name })),
    threads: threads.map(attached),
    ...(verify && { verify: attached(verify) }),
  };
}

function buyMilk(milk: Cell): void {
  criticalSection(() => {
    if (milk.load() === 0) milk.store(milk.load() + 1);
  });
}

export const lessons: Record<string, Lesson> = {
  'interrupt-spin': {
    about: 'three threads on the spinning lock',
    scenario: correct(InterruptSpinLock, 3),
  },
  'interrupt-sleep': {
    about: 'three threads on the sleeping lock',
    scenario: correct(InterruptSleepLock, 3),
  },
  'switch-invariant': {
    about: 'each thread turns on the interrupts that the other turned off',
    scenario: {
      setup: () => new InterruptSleepLock(),
      threads: [
        (clone: unknown) => {
          InterruptSleepLock.from(clone).withLock(() => criticalSection(yieldCpu));
          yieldCpu();
        },
        (clone: unknown) =>
          InterruptSleepLock.from(clone).withLock(() => criticalSection(() => {})),
      ],
    },
  },
  'load-store': {
    about: 'two threads excluded by loads and stores alone ("too much milk", third solution)',
    scenario: onCells(
      ['noteA', 'noteB', 'milk'],
      [
        ({ noteA, noteB, milk }) => {
          noteA.store(1);
          while (noteB.load() === 1);
          buyMilk(milk);
          noteA.store(0);
        },
        ({ noteA, noteB, milk }) => {
          noteB.store(1);
          if (noteA.load() === 0) buyMilk(milk);
          noteB.store(0);
        },
      ],
      ({ milk }) => {
        if (milk.load() !== 1) throw new Error(`There are ${milk.load()} bottles of milk.`);
      },
    ),
    options: { interrupts: 3 },
  },
  'enable-before-enqueue': {
    about: 'the sleeping lock, with interrupts on before it joins the wait queue',
    scenario: broken(EnableBeforeEnqueue),
  },
  'enable-before-switch': {
    about: 'the sleeping lock, with interrupts on after it joins and before it switches',
    scenario: broken(EnableBeforeSwitch),
  },
  'spin-without-window': {
    about: 'the spinning lock, never turning interrupts on in its loop',
    scenario: broken(SpinWithoutWindow),
  },
  'user-disables-interrupts': {
    about: 'user code turns interrupts off in place of a lock, and then waits for another thread',
    scenario: onCells(
      ['reply'],
      [
        ({ reply }) => {
          disableInterrupts();
          while (reply.load() === 0);
          enableInterrupts();
        },
        ({ reply }) => reply.store(1),
      ],
    ),
  },
  'two-cpus': {
    about: 'the interrupt lock on two CPUs',
    scenario: correct(InterruptSpinLock, 2),
    options: { cpus: 2 },
  },
  'sleep-holding-guard': {
    about: 'the test-and-set sleeping lock, switching away before it drops its guard',
    scenario: broken(SleepHoldingGuard),
  },
};
