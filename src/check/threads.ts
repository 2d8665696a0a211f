import { PATROL_MARK_MS, type Settings } from '../scheduler/model.js';
import { DIRECTOR, type Stage } from '../scheduler/stage.js';
import { Clock } from './clock.js';
import { type Entrance, sourceLine } from './stack.js';
import type { TraceEntry } from './trace.js';

const enum Status {
  Ready,
  /** In `Atomics.wait`: without a timeout, with one, or with only a lock's patrol timer. */
  Sleeping,
  Timed,
  Patrolling,
  Spinning,
  Ended,
  Killed,
}

/** Cells of the stage's memory. */
const enum At {
  Time,
  Steps,
  Writes,
  Preemptions,
  Kills,
  Waits,
  /** Spinners have had a last look, in case a plain write has set them free. */
  Rechecked,
  /** Patrol timers fired, with nothing else to run, since a thread last ended. */
  IdlePatrols,
  /** The schedule went on only because a patrol timer fired. */
  Rescued,
  /** A lock found that a thread had ended, which is a reason to need a patrol. */
  SawDeath,
  Threads,
}
const enum Of {
  Status,
  Buffer,
  Byte,
  WaitOrder,
  Deadline,
  Notified,
  Size,
}

/** The virtual time that a patrol timer takes: the real period. */
const PATROL_MS = 33;
const IDLE_PATROLS_EACH = 4;
/** Until a schedule is this long, a scenario's own timers fire before any patrol timer. */
const PATIENT_STEPS = 2000;

/** Who can run, and the choice of who does. */
export class Threads {
  readonly clock: Clock;
  /** The replaced `Atomics` method that this thread is in, for the trace's source lines. */
  entrance: Entrance | undefined;
  private readonly cells: Float64Array;
  private readonly self: number;

  constructor(
    private readonly stage: Stage,
    private readonly settings: Settings,
  ) {
    this.cells = new Float64Array(stage.memory);
    this.clock = new Clock(this.cells);
    this.self = stage.self;
  }

  private get(thread: number, field: Of): number {
    return this.cells[At.Threads + thread * Of.Size + field];
  }

  private set(thread: number, field: Of, value: number): void {
    this.cells[At.Threads + thread * Of.Size + field] = value;
  }

  private status(thread: number): Status {
    return this.get(thread, Of.Status);
  }

  /** The threads whose status is in a range. While `verify` runs, it is the only thread. */
  private having(from: Status, to = from): number[] {
    const found: number[] = [];
    const verifying = this.self === DIRECTOR && this.cells[At.Steps] > 0;
    const [first, end] = verifying ? [DIRECTOR, DIRECTOR + 1] : [0, this.stage.threads];
    for (let thread = first; thread < end; thread++) {
      if (this.status(thread) >= from && this.status(thread) <= to) found.push(thread);
    }
    return found;
  }

  private get mayPreempt(): boolean {
    return this.cells[At.Preemptions] < this.settings.preemptions;
  }

  private get mayKill(): boolean {
    return this.cells[At.Kills] < this.settings.kills && this.self !== DIRECTOR;
  }

  get writes(): number {
    return this.cells[At.Writes];
  }

  log(action: string): void {
    if (!this.stage.isTracing) return;
    const source = this.entrance ? sourceLine(this.entrance) : '';
    this.stage.log({ thread: nameOf(this.self), action, source } satisfies TraceEntry);
  }

  countStep(): void {
    if (++this.cells[At.Steps] <= this.settings.maxSteps) return;
    this.stage.fail(
      'livelock',
      `Threads were still running after ${this.settings.maxSteps} steps.`,
    );
  }

  /** Memory has changed. */
  wrote(): void {
    this.cells[At.Writes]++;
    this.cells[At.Rechecked] = 0;
    this.readySpinners();
  }

  private readySpinners(): void {
    for (const thread of this.having(Status.Spinning)) this.set(thread, Of.Status, Status.Ready);
  }

  isDead(thread: number): boolean {
    const isDead = thread < DIRECTOR && this.status(thread) >= Status.Ended;
    if (isDead) this.cells[At.SawDeath] = 1;
    return isDead;
  }

  /** Before a step: this thread goes on, is preempted, or is killed. */
  offer(mayPreempt = this.mayPreempt): void {
    const others = mayPreempt ? this.runnable().filter((thread) => thread !== this.self) : [];
    const option = this.stage.choose(1 + others.length + Number(this.mayKill), 1);
    if (option > others.length) {
      this.cells[At.Kills]++;
      this.log('is killed');
      this.stop(Status.Killed);
    } else if (option > 0) {
      this.cells[At.Preemptions]++;
      this.stage.switchTo(this.resume(others[option - 1]));
    }
  }

  private runnable(): number[] {
    return [...this.having(Status.Ready), ...this.having(Status.Timed, Status.Patrolling)];
  }

  /** Gives each other thread a turn in rotation, so that a loop that waits for one of them ends. */
  rotate(): void {
    const hasDeath = this.having(Status.Ended, Status.Killed).length > 0;
    const ring = this.runnable()
      .filter((thread) => hasDeath || this.status(thread) !== Status.Patrolling)
      .toSorted((a, b) => a - b);
    this.stage.switchTo(this.resume(ring.find((thread) => thread > this.self) ?? ring[0]));
  }

  spin(): void {
    this.log('spins');
    this.stop(Status.Spinning);
  }

  /** Returns whether it was notified. */
  sleep(buffer: number, byte: number, timeout: number): boolean {
    const { self } = this;
    const isPatrol = Math.abs(timeout / PATROL_MARK_MS - 1) < 0.001;
    this.set(self, Of.Buffer, buffer);
    this.set(self, Of.Byte, byte);
    this.set(self, Of.WaitOrder, this.cells[At.Waits]++);
    this.set(self, Of.Deadline, this.clock.time + (isPatrol ? PATROL_MS : timeout));
    this.set(self, Of.Notified, 0);
    this.stop(isPatrol ? Status.Patrolling : timeout < Infinity ? Status.Timed : Status.Sleeping);
    // A thread can die having used up a notify, and before it acts on it.
    this.offer(false);
    return this.get(self, Of.Notified) === 1;
  }

  notify(buffer: number, byte: number, count: number): number {
    const woken = this.having(Status.Sleeping, Status.Patrolling)
      .filter((it) => this.get(it, Of.Buffer) === buffer && this.get(it, Of.Byte) === byte)
      .toSorted((a, b) => this.get(a, Of.WaitOrder) - this.get(b, Of.WaitOrder))
      .slice(0, count);
    for (const thread of woken) {
      this.set(thread, Of.Status, Status.Ready);
      this.set(thread, Of.Notified, 1);
    }
    return woken.length;
  }

  end(): void {
    this.entrance = undefined;
    this.log('ends');
    this.set(this.self, Of.Status, Status.Ended);
    this.cells[At.IdlePatrols] = this.cells[At.Rechecked] = 0;
    this.stage.retire(this.next());
  }

  private stop(status: Status): void {
    this.set(this.self, Of.Status, status);
    this.stage.switchTo(this.next());
  }

  /** Chooses a thread when none is running, or the director if all have ended. */
  next(): number {
    const { cells } = this;
    let free = this.having(Status.Ready);
    if (free.length === 0 && !cells[At.Rechecked]) {
      cells[At.Rechecked] = 1;
      this.readySpinners();
      free = this.having(Status.Ready);
    }
    const timers = this.having(Status.Timed, Status.Patrolling);
    if (free.length === 0) {
      if (timers.length === 0) return this.conclude();
      free = [this.nextTimer(timers)];
    }
    const costly = this.mayPreempt ? timers.filter((thread) => thread !== free[0]) : [];
    const option = this.stage.choose(free.length + costly.length, free.length);
    if (option >= free.length) cells[At.Preemptions]++;
    return this.resume([...free, ...costly][option]);
  }

  private nextTimer(timers: number[]): number {
    const { cells } = this;
    const own = this.having(Status.Timed);
    if (own.length === 0) {
      if (++cells[At.IdlePatrols] > IDLE_PATROLS_EACH * this.stage.threads) this.conclude();
      cells[At.Rescued] = 1;
    }
    const due = own.length > 0 && cells[At.Steps] < PATIENT_STEPS ? own : timers;
    return due.reduce((a, b) => (this.get(b, Of.Deadline) < this.get(a, Of.Deadline) ? b : a));
  }

  /** Readies a thread to run. If it is in a timed wait, that expires. */
  private resume(thread: number): number {
    if (this.status(thread) !== Status.Ready) {
      this.clock.time = Math.max(this.clock.time, this.get(thread, Of.Deadline));
      this.set(thread, Of.Status, Status.Ready);
    }
    return thread;
  }

  private conclude(): number {
    const { cells, stage } = this;
    const names = (threads: number[]): string => threads.map(nameOf).join(' and ');
    const spinners = this.having(Status.Spinning);
    const sleepers = this.having(Status.Sleeping, Status.Patrolling);
    if (spinners.length > 0)
      stage.fail('livelock', `${names(spinners)} would spin for ever (or past maxSpins).`);
    if (sleepers.length > 0) stage.fail('deadlock', `${names(sleepers)} would sleep for ever.`);
    if (cells[At.Rescued] && !cells[At.Kills] && !cells[At.SawDeath]) {
      stage.fail(
        'deadlock',
        "A wake-up was lost: threads went on only because a lock's patrol timer fired.",
      );
    }
    return DIRECTOR;
  }
}

const nameOf = (thread: number): string => (thread === DIRECTOR ? 'verify' : `thread ${thread}`);
