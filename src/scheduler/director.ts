import type { MessagePort } from 'node:worker_threads';
import { hireActor, type Part } from './cast.js';
import { INVALID, type Model, type Report, type Verdict } from './model.js';
import { runBody } from './run-body.js';
import type { Scenario } from './scenario.js';
import { formatSchedule } from './schedule.js';
import { DIVERGED, Role, type Stage, UNWIND } from './stage.js';
import { mix } from './trail.js';

/** Taken before any model replaces it. */
const realNow = performance.now.bind(performance);

/** A failure with more choices than this is reported as it is: a shorter one would take too long. */
const MAX_SHORTENED = 2000;

interface Run {
  readonly verdict: Verdict | undefined;
  readonly choices: number[];
  readonly hash: number;
  readonly rank: number;
}

/** Runs schedule after schedule on the same actors. `setup` and `verify` run here. */
export class Director {
  private ports: MessagePort[] = [];

  constructor(
    private readonly part: Part,
    private readonly stage: Stage,
    private readonly model: Model,
    private readonly scenario: Scenario,
  ) {}

  async direct(): Promise<Report<unknown>> {
    const { job } = this.part;
    const { plan } = job;
    const { stage } = this;
    const { trail } = stage;
    const deadline = realNow() + job.timeLimit;
    this.ports = await Promise.all(
      this.scenario.threads.map((_, self) => hireActor({ ...this.part, self })),
    );

    let best: Run | undefined;
    let schedules = 0;
    let exhausted = false;
    let longest = 0;
    if (plan.kind === 'replay') trail.dictate(plan.choices);
    do {
      if (plan.kind === 'random') {
        const odds = plan.odds ?? (plan.budget ?? 0) / Math.max(longest, 10);
        trail.shuffle(mix(mix(plan.seed, 0), schedules), Math.min(odds, plan.odds ?? 0.5));
      }
      const verdict = await this.run(false);
      schedules++;
      stage.countSchedule();
      longest = Math.max(longest, trail.length);
      if (plan.kind === 'replay' && trail.hash !== plan.hash) throw new Error(DIVERGED);
      best = this.better(best, verdict);
      const mayShorten = plan.kind === 'search' && plan.shortest && stage.depth < MAX_SHORTENED;
      if (plan.kind === 'replay' || (verdict && !mayShorten)) break;
      exhausted = plan.kind === 'search' && !trail.advance(verdict ? stage.depth : trail.length);
    } while (!exhausted && schedules < job.maxSchedules && realNow() < deadline);

    // Run it again even if it is not to be shown: a search of one schedule has replayed nothing.
    const isShown = job.alwaysTrace || best.verdict !== undefined;
    trail.dictate(best.choices);
    const verdict = await this.run(isShown);
    if (trail.hash !== best.hash || verdict?.kind !== best.verdict?.kind) throw new Error(DIVERGED);
    if (!isShown) return { schedules, exhausted };
    const schedule = formatSchedule(job.settings, best.choices, best.hash);
    const summary = this.model.summary?.() ?? {};
    return { schedules, exhausted, shown: { verdict, schedule, log: stage.entries(), summary } };
  }

  /** Chooses between `best` and the schedule that has just run. A failure beats any success. */
  private better(best: Run | undefined, verdict: Verdict | undefined): Run {
    const rank = this.model.rank?.() ?? 0;
    if (best && (!best.verdict === !verdict ? best.rank <= rank : !verdict)) return best;
    return { verdict, rank, choices: this.stage.trail.choices(), hash: this.stage.trail.hash };
  }

  private async run(tracing: boolean): Promise<Verdict | undefined> {
    const { stage, model, scenario, ports } = this;
    stage.reset(ports.length, tracing);
    const shared = this.setUp();
    model.start();
    stage.awaitTurn();
    try {
      if (!stage.hasVerdict) {
        model.verify(() => runBody(stage, () => scenario.verify?.(shared)), shared);
      }
    } catch (error) {
      if (error !== UNWIND) throw error;
    }

    // Only now may killed and stuck threads run their `finally` blocks: nothing is watching.
    stage.close();
    for (let self = 0; self < ports.length; self++) {
      if (stage.roleOf(self) !== Role.InBody) continue;
      stage.pass(self);
      stage.awaitTurn();
      if (stage.roleOf(self) === Role.Lost) ports[self] = await hireActor({ ...this.part, self });
    }

    const verdict = stage.verdict();
    if (verdict?.kind === INVALID) throw new Error(verdict.message);
    if (!stage.trail.isComplete()) throw new Error(DIVERGED);
    return verdict;
  }

  private setUp(): unknown {
    const shared = this.scenario.setup();
    try {
      for (const port of this.ports) port.postMessage(shared);
      return shared;
    } catch (cause) {
      throw new Error(`setup() must return structured-cloneable state, but: ${String(cause)}`);
    }
  }
}
