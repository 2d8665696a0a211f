// A depth-first search within a bound on preemptions. It skips an option for two reasons, and each
// leaves an equivalent schedule in the search that has no more preemptions than the one skipped.
//
// 1. The same option has been searched from the same state, with at least as many preemptions left.
// 2. It preempts a thread before a step that commutes with all that the other threads can do until
//    that thread runs again. To preempt it after the step then comes to the same, at the same cost.
//    The first option takes the step, so by the time that it has been searched, all of that is known.
import type { Scheduler } from '../scheduler/scheduler.js';
import { ChoiceKind, Event, type EventLog } from './events.js';
import { commute, EVERYTHING, type Footprint, Footprints, NOTHING } from './footprint.js';

/** What is known of all the schedules that go on from some point. */
interface Future {
  /** For each thread, what the others can do before it next runs. */
  readonly before: Footprint[];
  /** The bound left some of them out. */
  isCut: boolean;
}

/** An option that has been searched. */
interface Edge extends Future {
  /** The preemptions that were left after it. */
  readonly budget: number;
  /** If the second reason holds for its first step: what the others can do after that step. */
  readonly commutesWith: Footprint | undefined;
}

/** What one thread did without a choice or a switch. */
interface Segment {
  readonly thread: number;
  footprint: Footprint;
}

/** A choice on the path of the latest schedule. */
interface Node extends Future {
  readonly thread: number;
  readonly kind: ChoiceKind;
  /** A key of 0 is no key. */
  readonly options: { cost: number; key: number }[];
  /** The preemptions that are left before it. */
  readonly budget: number;
  taken: number;
  /** From the option that is taken up to the next choice. */
  segments: Segment[];
  commutesWith: Footprint | undefined;
}

/** The cache has two generations of this size, and forgets the older when the newer is full. */
const GENERATION = 250_000;
/** A key has all the bits that a number can hold: 32 from one word, and this many from another. */
const HIGH_BITS = 21;

export class SearchTree {
  private path: Node[] = [];
  private edges = new Map<number, Edge>();
  private olderEdges = new Map<number, Edge>();
  private readonly footprints: Footprints;
  private bound = 0;
  /** After a whole pass: a higher bound would find more schedules. */
  isCut = false;

  /** Threads offer no preemption past `limit`, so at that bound the search cannot see its cuts. */
  constructor(
    private readonly scheduler: Scheduler,
    private readonly log: EventLog,
    private readonly limit: number,
    private readonly reduces: boolean,
  ) {
    this.footprints = new Footprints(log);
  }

  /** Sets up the first schedule of a pass. What earlier passes have searched is kept. */
  begin(bound: number): void {
    this.bound = bound;
    this.path = [];
    this.scheduler.choices.follow([]);
  }

  /** There are new switch points, so nothing counts as searched. */
  forget(): void {
    this.edges.clear();
    this.olderEdges.clear();
  }

  /** Takes in the schedule that has just run, and sets up the next. Returns false if the pass is over. */
  advance(): boolean {
    const { path } = this;
    let future: Future | undefined = this.extendPath();
    for (let node = path.at(-1); node; node = path.at(-1)) {
      if (future) this.close(node, future);
      if (this.moveOn(node)) {
        this.scheduler.choices.branch(path.length - 1, node.taken);
        return true;
      }
      future = path.pop();
    }
    this.isCut = future?.isCut ?? false;
    return false;
  }

  /**
   * Adds the schedule's new choices to the path. Returns the future of the last option taken, or
   * nothing if the path ends at an option that had been searched already.
   */
  private extendPath(): Future | undefined {
    const { log, path } = this;
    const known = path.length;
    let choices = 0;
    for (let index = 0; index < log.length; index++) {
      const event = log.event(index);
      if (event === Event.Choice && ++choices > known) {
        const node = this.nodeAt(index);
        path.push(node);
        if (this.recall(node)) return undefined;
      } else if (event < Event.Choice && choices >= known && choices > 0 && this.reduces) {
        this.addAccess(path[choices - 1].segments, index);
      }
    }
    return { before: this.nothingBefore(), isCut: false };
  }

  private nothingBefore(): Footprint[] {
    return Array<Footprint>(this.scheduler.threads).fill(NOTHING);
  }

  private addAccess(segments: Segment[], index: number): void {
    const thread = this.log.thread(index);
    const footprint = this.footprints.of(index);
    const last = segments.at(-1);
    if (last?.thread === thread) last.footprint |= footprint;
    else segments.push({ thread, footprint });
  }

  private nodeAt(index: number): Node {
    const { log } = this;
    const options: Node['options'] = [];
    for (let at = index + 1; at <= index + log.b(index); at++) {
      options.push({
        cost: log.a(at),
        key: (log.c(at) >> (32 - HIGH_BITS)) * 2 ** 32 + (log.b(at) >>> 0),
      });
    }
    const thread = log.thread(index);
    const kind: ChoiceKind = log.a(index);
    const before = this.nothingBefore();
    // No other thread can run here, so this tells nothing of what they would do.
    if (kind === ChoiceKind.Local && thread < before.length) before[thread] = EVERYTHING;
    const parent = this.path.at(-1);
    const budget = parent ? budgetAfter(parent) : this.bound;
    return {
      thread,
      kind,
      options,
      budget,
      taken: 0,
      segments: [],
      before,
      isCut: false,
      commutesWith: undefined,
    };
  }

  /** The option that `node` has taken is searched, and `future` is what followed its segments. */
  private close(node: Node, { before, isCut }: Future): void {
    let commutesWith: Footprint | undefined;
    for (const { thread, footprint } of node.segments.toReversed()) {
      commutesWith = commute(footprint, before[thread]) ? before[thread] : undefined;
      before = before.map((others, i) => (i === thread ? NOTHING : others | footprint));
    }
    const isWhole = !isCut && this.bound < this.limit;
    const edge = { before, isCut, commutesWith, budget: isWhole ? Infinity : budgetAfter(node) };
    this.remember(node.options[node.taken].key, edge);
    absorb(node, edge);
  }

  /** Moves to the next option that has to be run, if there is one. */
  private moveOn(node: Node): boolean {
    node.segments = [];
    while (++node.taken < node.options.length) {
      const isPreemption = node.kind === ChoiceKind.Preempt && node.options[node.taken].cost > 0;
      if (budgetAfter(node) < 0) node.isCut = true;
      else if (isPreemption && node.commutesWith !== undefined)
        node.before[node.thread] |= node.commutesWith;
      else if (!this.recall(node)) return true;
    }
    return false;
  }

  /** Returns whether the option that `node` has taken was searched before. */
  private recall(node: Node): boolean {
    const { key } = node.options[node.taken];
    const edge = this.edges.get(key) ?? this.olderEdges.get(key);
    if (!edge || edge.budget < budgetAfter(node)) return false;
    absorb(node, edge);
    return true;
  }

  private remember(key: number, edge: Edge): void {
    if (key === 0) return;
    if (this.edges.size === GENERATION) {
      this.olderEdges = this.edges;
      this.edges = new Map();
    }
    this.edges.set(key, edge);
  }
}

const budgetAfter = (node: Node): number => node.budget - node.options[node.taken].cost;

function absorb(node: Node, edge: Edge): void {
  edge.before.forEach((footprint, thread) => (node.before[thread] |= footprint));
  node.isCut ||= edge.isCut;
  if (node.taken === 0) node.commutesWith = edge.commutesWith;
}
