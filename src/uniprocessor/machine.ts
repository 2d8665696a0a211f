import type { Settings } from '../scheduler/job.js';
import { COORDINATOR, type Scheduler } from '../scheduler/scheduler.js';
import { Recorder } from './recorder.js';
import { MachineState, NOBODY, Queue, threadLetter } from './state.js';

/** With several CPUs, the most steps that one takes before the next has a go. */
const CPU_TURN_STEPS = 7;

/**
 * The simulated computer, as seen by the thread that is running on it.
 *
 * The switch invariant: a thread calls `switch` with interrupts off, and whichever thread comes
 * back from `switch` turns them on before any user code runs.
 */
export class Machine {
  readonly state: MachineState;
  readonly recorder: Recorder;
  private readonly self: number;
  private readonly name: string;
  private cpu = 0;
  /** This thread has come back from a switch, and has not yet turned interrupts on. */
  private owesEnable = false;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly settings: Settings,
  ) {
    this.state = new MachineState(scheduler.memory);
    this.recorder = new Recorder(scheduler, this.state, settings);
    this.self = scheduler.self;
    this.name = threadLetter(scheduler.self);
  }

  /** In the coordinator. Every thread starts on the ready queue, and every CPU with interrupts off. */
  boot(): void {
    const { state } = this;
    state.running.fill(NOBODY);
    state.deadline.fill(Infinity);
    for (let thread = 0; thread < this.scheduler.threads; thread++)
      state.enqueue(thread, Queue.Ready);
    this.scheduler.pass(this.dispatch());
  }

  /** A new thread begins as if it had come back from a switch. */
  runThread(body: () => void): void {
    this.recorder.begin();
    this.arrive();
    this.enable('starts; interrupts on');
    body();
    this.enterUserCode('ended');
    if (this.state.queueOf(this.self) !== Queue.None) {
      this.scheduler.fail(
        'error',
        `${this.name} ended while it was on a queue. Switch after joining one.`,
      );
    }
    this.state.enabled[this.cpu] = 0;
    this.state.ended[this.self] = 1;
    this.state.running[this.cpu] = NOBODY;
    this.recorder.record('ends; interrupts off', true);
    this.scheduler.retire(this.dispatch());
  }

  /** Begins a step: the other CPU may act, and the timer may go off. */
  tick(): void {
    const { state, scheduler, settings } = this;
    scheduler.step();
    this.recorder.countStep();
    state.wakeTimedOut();
    if (settings.cpus > 1) this.interleave();
    const { cpu } = this;
    if (!state.pending[cpu] && (++state.slice[cpu] > settings.quantum || this.isEarly())) {
      state.pending[cpu] = 1;
      if (!state.enabled[cpu]) this.recorder.record('(timer: held pending)');
    }
    this.takeInterrupt();
  }

  /** Asks the search, or the dice, whether something happens at this step that need not. */
  private isEarly(): boolean {
    const { counts } = this.state;
    if (counts.early >= this.settings.interrupts || this.scheduler.choose(2, 1) === 0) return false;
    counts.early++;
    return true;
  }

  /** CPUs run side by side, which one turn at a time can only imitate by alternating. */
  private interleave(): void {
    const { state } = this;
    this.fillIdleCpus();
    const other = this.nextBusyCpu();
    if (other === this.cpu) return;
    if (state.counts.steps % CPU_TURN_STEPS === 0 || this.isEarly()) {
      this.scheduler.switchTo(state.running[other]);
    }
  }

  private takeInterrupt(): void {
    const { state, cpu } = this;
    if (!state.enabled[cpu] || !state.pending[cpu]) return;
    state.pending[cpu] = state.enabled[cpu] = 0;
    this.join(Queue.Ready, 'timer interrupt: preempted');
    this.switch();
    this.enable('resumes; interrupts on');
  }

  disable(): void {
    this.enterUserCode('turned interrupts off again');
    this.tick();
    this.state.enabled[this.cpu] = 0;
    this.recorder.record('interrupts off');
  }

  enable(action: string): void {
    this.owesEnable = false;
    this.state.enabled[this.cpu] = 1;
    this.recorder.record(action);
    this.takeInterrupt();
  }

  enterUserCode(what: string): void {
    if (!this.owesEnable) return;
    this.scheduler.fail(
      'switch-invariant',
      `${this.name} came back from a switch and ${what} without turning interrupts on.`,
    );
  }

  /** Puts this thread on a queue. It keeps the CPU until it switches. */
  join(queue: Queue.Ready | Queue.Wait, action: string): void {
    const before = this.state.queueOf(this.self);
    this.state.enqueue(this.self, queue);
    this.recorder.record(action);
    if (before === Queue.None) return;
    const [from, to] = [before, queue].map((it) => (it === Queue.Ready ? 'the ready' : 'a wait'));
    this.scheduler.fail(
      'on-two-queues',
      `${this.name} was put on ${to} queue while it was on ${from} queue, so it could be run twice.`,
    );
  }

  /** Moves a thread from its wait queue to the ready queue, unless a timeout already has. */
  makeReady(thread: number): void {
    const { state } = this;
    if (state.queueOf(thread) === Queue.Wait) {
      if (state.running.includes(thread)) {
        const message = `${threadLetter(thread)} was made ready while it was still on a CPU.`;
        this.scheduler.fail('on-two-queues', message);
      }
      state.stopWaiting(thread);
    }
    this.recorder.record(`makes ${threadLetter(thread)} ready`, true);
  }

  /** Saves this thread, which is to park its worker, and runs the next one that is ready. */
  switch(deadline = Infinity): void {
    const { state, cpu } = this;
    if (state.enabled[cpu]) {
      this.scheduler.fail('switch-invariant', `${this.name} called switch with interrupts on.`);
    }
    this.recorder.record('switch');
    state.deadline[this.self] = deadline;
    state.running[cpu] = NOBODY;
    const next = this.dispatch();
    if (next !== this.self) state.counts.switches++;
    this.scheduler.switchTo(next);
    this.arrive();
  }

  private arrive(): void {
    this.cpu = this.state.running.indexOf(this.self);
    this.owesEnable = true;
  }

  private fillIdleCpus(): void {
    const { state } = this;
    for (let i = 0; i < this.settings.cpus; i++) {
      const cpu = (this.cpu + i) % this.settings.cpus;
      if (state.running[cpu] !== NOBODY) continue;
      state.running[cpu] = state.takeReady();
      state.slice[cpu] = 0;
    }
  }

  /** The first busy CPU after this one, which comes last itself. */
  private nextBusyCpu(): number {
    const { cpus } = this.settings;
    for (let i = 1; i <= cpus; i++) {
      if (this.state.running[(this.cpu + i) % cpus] !== NOBODY) return (this.cpu + i) % cpus;
    }
    return NOBODY;
  }

  /** Finds the thread to run next, or the coordinator if all have ended. */
  private dispatch(): number {
    const { state, scheduler } = this;
    for (;;) {
      this.fillIdleCpus();
      const cpu = state.running[this.cpu] === NOBODY ? this.nextBusyCpu() : this.cpu;
      if (cpu !== NOBODY) return state.running[cpu];
      const nextDeadline = Math.min(...state.deadline);
      if (nextDeadline === Infinity) break;
      state.counts.time = nextDeadline;
      state.wakeTimedOut();
    }
    const asleep = [...Array(scheduler.threads).keys()].filter((thread) => !state.ended[thread]);
    if (asleep.length === 0) return COORDINATOR;
    const names = asleep.map(threadLetter).join(' and ');
    return scheduler.fail(
      'lost-wakeup',
      `${names} went to sleep, and no thread is left to do the waking.`,
    );
  }

  /** Notes a thread going into the critical section, or coming out. */
  setInside(isInside: boolean): void {
    const { inside } = this.state;
    const other = inside.findIndex((flag, thread) => flag === 1 && thread !== this.self);
    inside[this.self] = Number(isInside);
    this.recorder.record(`${isInside ? 'enters' : 'leaves'} critical section`, true);
    if (isInside && other >= 0)
      this.failTwoInside('entered the critical section', other, 'was in it');
  }

  failTwoInside(deed: string, other: number, state: string): never {
    this.scheduler.fail(
      'two-inside',
      `${this.name} ${deed} while ${threadLetter(other)} ${state}.`,
    );
  }
}
