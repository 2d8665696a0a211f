// Who waits for whom, in memory that all threads of the process have. No thread has attached to
// every lock, so each that has long been blocked writes down what it alone can see.
//
//   word 0     one more than the highest slot ever used
//   word 1     the id of the thread that is judging a cycle, or 0
//   word 2     the latest stamp. Stamps put the events of all threads in one order
//   slots      a thread's id, and the stamp at which its wait came into the graph
//   records    one for each slot: see `Field`
import { NONE } from '../../core/layout.js';
import { SlotTable } from '../../core/slot-table.js';
import { host } from '../../platform/host.js';

export const enum GraphWord {
  Top,
  Judge,
  Stamps,
  Slots,
}

const enum Field {
  /** A stamp from before the look that `Blockers` come from. */
  LookedAt,
  /** A list is its length, and then its items. These are at most every reader, or every waiter. */
  Blockers,
  Title = Blockers + 131,
  Size = 510,
}

/** A thread, in one of its waits. */
export interface Wait {
  readonly slot: number;
  readonly id: number;
  readonly since: number;
}

export function waitGraphIn(words: Int32Array): SlotTable {
  const capacity = Math.floor((words.length - GraphWord.Slots) / (2 + Field.Size));
  return new SlotTable(words, GraphWord.Top, GraphWord.Slots, capacity);
}

function recordOf(graph: SlotTable, slot: number): Int32Array {
  return graph.words.subarray(graph.idWord(graph.capacity) + slot * Field.Size);
}

/** The length goes in last, so a reader never finds an item from an earlier list. */
function writeList(record: Int32Array, field: Field, items: number[]): void {
  items.forEach((item, i) => (record[field + 1 + i] = item));
  Atomics.store(record, field, items.length);
}

const readList = (record: Int32Array, field: Field): Int32Array =>
  record.subarray(field + 1, field + 1 + Atomics.load(record, field));

/** Returns the look's stamp, which is odd, as 0 means that a record is not ready. */
export function look(graph: SlotTable, slot: number, blockers: () => number[]): number {
  const record = recordOf(graph, slot);
  const stamp = Atomics.add(graph.words, GraphWord.Stamps, 2) | 1;
  writeList(record, Field.Blockers, blockers());
  return Atomics.store(record, Field.LookedAt, stamp);
}

/** Adds this thread's wait. Returns its slot, or NONE if the graph is full. */
export function addWait(graph: SlotTable, title: string): number {
  graph.sweep();
  const slot = graph.take();
  if (slot === NONE) return slot;
  const length = Math.min(title.length, Field.Size - Field.Title - 1);
  const codes = Array.from({ length }, (_, i) => title.charCodeAt(i));
  writeList(recordOf(graph, slot), Field.Title, codes);
  const since = look(graph, slot, () => []);
  Atomics.store(graph.words, graph.dataWord(slot), since);
  return slot;
}

/** The waits that had begun by `stamp`, and have looked at their locks since. */
export function waitsAcross(graph: SlotTable, stamp: number): Wait[] {
  const waits: Wait[] = [];
  for (let slot = 0, top = graph.top(); slot < top; slot++) {
    const [id, since] = [graph.occupant(slot), graph.data(slot)];
    const lookedAt = Atomics.load(recordOf(graph, slot), Field.LookedAt);
    if (since !== 0 && ((stamp - since) | 0) >= 0 && ((lookedAt - stamp) | 0) > 0)
      waits.push({ slot, id, since });
  }
  return waits;
}

export const blockersOf = (graph: SlotTable, { slot }: Wait): Int32Array =>
  readList(recordOf(graph, slot), Field.Blockers);

export const titleOf = (graph: SlotTable, { slot }: Wait): string =>
  String.fromCharCode(...readList(recordOf(graph, slot), Field.Title));

/** Whether the thread is still in that same wait. The stamp goes second, to vouch for the id. */
export const isCurrent = (graph: SlotTable, { slot, id, since }: Wait): boolean =>
  graph.occupant(slot) === id && graph.data(slot) === since && !host.isDead(id);
