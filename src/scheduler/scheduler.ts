import { DIVERGED, INVALID, type Verdict } from './job.js';
import { MAX_THREADS } from './scenario.js';
import { MAX_CHOICES, Choices, CHOICES_BYTES } from './choices.js';

// Taken before any model replaces them.
const { exchange, load, notify, store, wait } = Atomics;
const exit = process.exit.bind(process);

const enum At {
  /** Changes at every step, for the watchdog. */
  Beat,
  Threads,
  Schedules,
  /** The schedule has ended, and threads that are still in their bodies must unwind. */
  Over,
  Tracing,
  LogEntries,
  LogBytes,
  VerdictBytes,
  /** Choices after this many cannot lead to a shorter failure. 0 if the model does not say. */
  Depth,
  /** A cache line for each worker, with its Turn and its Phase. */
  Workers = 16,
  Stride = Workers,
}
const enum Turn {
  No,
  Yes,
  Sleeping,
}
export const enum Phase {
  Idle,
  InBody,
  /** It would not unwind, and has ended its worker. */
  Lost,
}

/** The coordinator's number among the threads. */
export const COORDINATOR = MAX_THREADS;
const MAX_LOG_ENTRIES = 5000;
/** The turn often comes back within microseconds, and waking a sleeper costs more than that. */
const TURN_SPINS = 300;
/** A body that catches this many unwindings is catching them in a loop. */
const MAX_UNWINDINGS = 100;

export type SchedulerBuffers = Record<
  'control' | 'memory' | 'choices' | 'verdict' | 'log',
  SharedArrayBuffer
>;

export const allocateBuffers = (): SchedulerBuffers => ({
  control: new SharedArrayBuffer(4 * (At.Workers + At.Stride * (MAX_THREADS + 1))),
  memory: new SharedArrayBuffer(2048),
  choices: new SharedArrayBuffer(CHOICES_BYTES),
  verdict: new SharedArrayBuffer(2 ** 16),
  log: new SharedArrayBuffer(2 ** 23),
});

export const beatOf = (buffers: SchedulerBuffers): number =>
  load(new Int32Array(buffers.control), At.Beat);

export const schedulesOf = (buffers: SchedulerBuffers): number =>
  load(new Int32Array(buffers.control), At.Schedules);

/** What messages call a thread. */
export const threadName = (thread: number): string =>
  thread === COORDINATOR ? 'verify' : `thread ${thread}`;

/** Thrown through a thread's body once its schedule is over. */
export const UNWIND = new Error('The schedule is over, and this thread is being unwound.');

/**
 * One worker's view of the scheduler. Exactly one worker has the turn and the rest are parked, so
 * the turn protects all of this memory. Whoever has it decides who is next: there is no round trip
 * through a controller.
 */
export class Scheduler {
  readonly choices: Choices;
  /** For the model. */
  readonly memory: SharedArrayBuffer;
  private readonly words: Int32Array;
  private readonly scratch: Uint8Array;
  private unwindings = 0;

  constructor(
    private readonly buffers: SchedulerBuffers,
    /** This worker's thread number, or COORDINATOR. */
    readonly self: number,
  ) {
    this.words = new Int32Array(buffers.control);
    this.choices = new Choices(new Int32Array(buffers.choices));
    this.memory = buffers.memory;
    this.scratch = new Uint8Array(buffers.memory);
  }

  get threads(): number {
    return this.words[At.Threads];
  }

  get isTracing(): boolean {
    return this.words[At.Tracing] === 1 && this.words[At.LogEntries] < MAX_LOG_ENTRIES;
  }

  get hasVerdict(): boolean {
    return this.words[At.VerdictBytes] > 0;
  }

  /** In the coordinator, before each schedule. */
  reset(threads: number, tracing: boolean): void {
    this.words.fill(0, At.Over, At.Workers);
    this.words[At.Beat]++;
    this.words[At.Threads] = threads;
    this.words[At.Tracing] = Number(tracing);
    this.scratch.fill(0);
    this.choices.rewind();
    this.unwindings = 0;
  }

  countSchedule(): void {
    this.words[At.Schedules]++;
  }

  /** Call at every step. It throws if the schedule is over. */
  step(): void {
    if (this.words[At.Over] === 0) {
      this.words[At.Beat]++;
      return;
    }
    if (++this.unwindings > MAX_UNWINDINGS && this.self !== COORDINATOR) {
      this.setPhase(Phase.Lost);
      this.pass(COORDINATOR);
      exit();
    }
    throw UNWIND;
  }

  /** Picks one of `count` options. The first `free` are ordinary, and the rest are costly. */
  choose(count: number, free: number): number {
    if (count === 1) return 0;
    if (this.choices.length === MAX_CHOICES) this.fail(INVALID, 'A schedule has too many choices.');
    const option = this.choices.choose(count, free);
    return option >= 0 ? option : this.fail(INVALID, DIVERGED);
  }

  /** Says that, should this schedule fail, no choice after this point could shorten it. */
  markDepth(): void {
    this.words[At.Depth] = this.choices.length + 1;
  }

  get depth(): number {
    return Math.min(this.words[At.Depth] || Infinity, this.choices.length);
  }

  /** Gives the turn away. The caller must touch nothing shared until it has the turn again. */
  pass(to: number): void {
    const turn = At.Workers + At.Stride * to;
    if (exchange(this.words, turn, Turn.Yes) === Turn.Sleeping) notify(this.words, turn);
  }

  awaitTurn(): void {
    const { words } = this;
    const turn = At.Workers + At.Stride * this.self;
    for (let spins = 0; spins < TURN_SPINS && load(words, turn) === Turn.No;) spins++;
    if (exchange(words, turn, Turn.Sleeping) === Turn.No) {
      // A notify that was meant for an earlier wait can arrive late.
      while (load(words, turn) === Turn.Sleeping) wait(words, turn, Turn.Sleeping);
    }
    store(words, turn, Turn.No);
  }

  /** Lets another thread run, and returns when this one is next chosen. */
  switchTo(thread: number): void {
    if (thread === this.self) return;
    this.pass(thread);
    this.awaitTurn();
    this.step();
  }

  /** Gives the turn away for the last time in this schedule. */
  retire(next: number): void {
    this.setPhase(Phase.Idle);
    this.pass(next);
  }

  phaseOf(thread: number): Phase {
    return this.words[At.Workers + At.Stride * thread + 1];
  }

  setPhase(phase: Phase): void {
    this.words[At.Workers + At.Stride * this.self + 1] = phase;
    this.unwindings = 0;
  }

  close(): void {
    this.words[At.Over] = 1;
  }

  get isOver(): boolean {
    return this.words[At.Over] === 1;
  }

  /** Ends the schedule. The verdict stands even if the body catches what this throws. */
  fail(kind: string, message: string): never {
    this.step();
    const verdict: Verdict = { kind, message: message.slice(0, 8000) };
    this.words[At.VerdictBytes] = Buffer.from(this.buffers.verdict).write(JSON.stringify(verdict));
    this.close();
    this.switchTo(COORDINATOR);
    throw UNWIND;
  }

  verdict(): Verdict | undefined {
    if (!this.hasVerdict) return undefined;
    const text = Buffer.from(this.buffers.verdict, 0, this.words[At.VerdictBytes]).toString();
    return JSON.parse(text) as Verdict;
  }

  /** Call only if `isTracing`. */
  log(entry: object): void {
    const log = Buffer.from(this.buffers.log);
    const text = `${JSON.stringify(entry)},`;
    if (this.words[At.LogBytes] + Buffer.byteLength(text) > log.length) return;
    this.words[At.LogBytes] += log.write(text, this.words[At.LogBytes]);
    this.words[At.LogEntries]++;
  }

  entries(): unknown[] {
    const text = Buffer.from(this.buffers.log, 0, this.words[At.LogBytes]).toString();
    return JSON.parse(`[${text.slice(0, -1)}]`) as unknown[];
  }
}
