import type { Ask, LockRef } from './messages.js';

const MAX_EDGES = 2 ** 15;

/** A place in the program where one lock is taken inside another. */
interface Site {
  readonly outerStack: string;
  readonly innerStack: string;
  /** Oldest first. */
  readonly edges: Edge[];
}

/** The first time that `to` was asked for inside `from`. */
export interface Edge {
  readonly from: LockRef;
  readonly to: LockRef;
  readonly thread: number;
  readonly site: Site;
}

type End = 'from' | 'to';

/** The orders in which locks have been nested, in all threads. */
export class OrderGraph {
  /** By the ids of their two ends. */
  private readonly edges = new Map<string, Edge>();
  private readonly sites = new Map<string, Site>();
  private unsearched = new Set<Edge>();

  add(from: LockRef, to: LockRef, outer: Ask, inner: Ask): void {
    const key = keyOf(from, to);
    if (this.edges.has(key)) return;
    const [outerStack, innerStack] = [outer.stack, inner.stack];
    const site = this.sites.get(outerStack + innerStack) ?? { outerStack, innerStack, edges: [] };
    if (site.edges.length === 0) this.sites.set(outerStack + innerStack, site);
    const edge: Edge = { from, to, thread: inner.thread, site };
    site.edges.push(edge);
    this.edges.set(key, edge);
    this.unsearched.add(edge);
  }

  /** The shortest cycle through each edge that has been added since the last call. */
  *newCycles(): Generator<Edge[]> {
    const { unsearched } = this;
    if (unsearched.size === 0) return;
    this.unsearched = new Set();
    // In a correct program this leaves nothing, so that no edge needs a search of its own.
    const suspects = peel(peel([...this.edges.values()], 'from', 'to'), 'to', 'from');
    const outgoing = groupBy(suspects, 'from');
    for (const edge of suspects) {
      const cycle = unsearched.has(edge) && cycleThrough(edge, outgoing);
      if (!cycle) continue;
      for (const found of cycle) unsearched.delete(found);
      yield cycle;
    }
  }

  /** Forgets the oldest edges of the busiest sites, so that a flood of keys washes no rare edge away. */
  shrink(): void {
    while (this.edges.size > MAX_EDGES) {
      const busiestFirst = [...this.sites].sort(([, a], [, b]) => b.edges.length - a.edges.length);
      const kept = Math.floor(busiestFirst[0][1].edges.length / 2);
      for (const [key, { edges }] of busiestFirst) {
        if (edges.length <= kept || this.edges.size <= MAX_EDGES) break;
        const forgotten = edges.splice(0, edges.length - kept);
        for (const { from, to } of forgotten) this.edges.delete(keyOf(from, to));
        if (edges.length === 0) this.sites.delete(key);
      }
    }
  }
}

const keyOf = (from: LockRef, to: LockRef): string => `${from.id.length} ${from.id}${to.id}`;

function groupBy(edges: Edge[], end: End): Map<string, Edge[]> {
  const groups = new Map<string, Edge[]>();
  for (const edge of edges) {
    const group = groups.get(edge[end].id);
    if (group) group.push(edge);
    else groups.set(edge[end].id, [edge]);
  }
  return groups;
}

/** Drops each lock that no edge leads to, again and again, as in a topological sort. */
function peel(edges: Edge[], tail: End, head: End): Edge[] {
  const outgoing = groupBy(edges, tail);
  const degrees = new Map<string, number>();
  for (const edge of edges) degrees.set(edge[head].id, (degrees.get(edge[head].id) ?? 0) + 1);
  const dropped = [...outgoing.keys()].filter((id) => !degrees.has(id));
  for (const id of dropped) {
    for (const edge of outgoing.get(id) ?? []) {
      const degree = degrees.get(edge[head].id)! - 1;
      degrees.set(edge[head].id, degree);
      if (degree === 0) dropped.push(edge[head].id);
    }
    outgoing.delete(id);
  }
  return [...outgoing.values()].flat();
}

/** By breadth-first search. */
function cycleThrough(first: Edge, outgoing: Map<string, Edge[]>): Edge[] | undefined {
  const reachedBy = new Map([[first.to.id, first]]);
  for (const id of reachedBy.keys()) {
    for (const edge of outgoing.get(id) ?? []) {
      if (!reachedBy.has(edge.to.id)) reachedBy.set(edge.to.id, edge);
    }
    const last = reachedBy.get(first.from.id);
    if (!last) continue;
    const cycle = [last];
    while (cycle.at(-1) !== first) cycle.push(reachedBy.get(cycle.at(-1)!.from.id)!);
    return cycle.reverse();
  }
  return undefined;
}
