import { NONE } from '../../core/layout.js';
import { SlotTable } from '../../core/slot-table.js';
import { host } from '../../platform/host.js';

/**
 * Who waits for whom, in memory that all threads of the process have. No thread has attached to
 * every lock, so each that has long been blocked writes down what it alone can see.
 *
 *   word 0     one more than the highest slot ever used
 *   word 1     the id of the thread that is judging a cycle, or 0
 *   word 2     the latest stamp. Stamps put the events of all threads in one order
 *   slots      a thread's id, and the stamp at which its wait came into the graph
 *   records    one for each slot: see `Field`
 */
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

export class WaitGraph extends SlotTable {
  constructor(words: Int32Array) {
    const capacity = Math.floor((words.length - GraphWord.Slots) / (2 + Field.Size));
    super(words, GraphWord.Top, GraphWord.Slots, capacity);
  }

  /** Odd, as 0 means that a record is not ready. */
  stamp(): number {
    return Atomics.add(this.words, GraphWord.Stamps, 2) | 1;
  }

  #field(slot: number, field: number): number {
    return this.idWord(this.capacity) + slot * Field.Size + field;
  }

  /** The length goes in last, so a reader never finds an item from an earlier list. */
  #write(slot: number, field: number, items: number[]): void {
    const start = this.#field(slot, field);
    items.forEach((item, i) => (this.words[start + 1 + i] = item));
    Atomics.store(this.words, start, items.length);
  }

  #read(slot: number, field: number): Int32Array {
    const start = this.#field(slot, field) + 1;
    return this.words.subarray(start, start + Atomics.load(this.words, start - 1));
  }

  /** Adds this thread's wait. Returns its slot, or NONE if the graph is full. */
  add(title: string): number {
    this.sweep();
    const slot = this.take();
    if (slot === NONE) return slot;
    const units = title.slice(0, Field.Size - Field.Title - 1).split('');
    this.#write(
      slot,
      Field.Title,
      units.map((unit) => unit.charCodeAt(0)),
    );
    const since = this.look(slot, () => []);
    Atomics.store(this.words, this.dataWord(slot), since);
    return slot;
  }

  /** Returns the look's stamp. */
  look(slot: number, blockers: () => number[]): number {
    const stamp = this.stamp();
    this.#write(slot, Field.Blockers, blockers());
    Atomics.store(this.words, this.#field(slot, Field.LookedAt), stamp);
    return stamp;
  }

  /** The waits that had begun by `stamp`, and have looked at their locks since. */
  spanning(stamp: number): Wait[] {
    const waits: Wait[] = [];
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      const [id, since] = [this.occupant(slot), this.data(slot)];
      const lookedAt = Atomics.load(this.words, this.#field(slot, Field.LookedAt));
      if (since !== 0 && ((stamp - since) | 0) >= 0 && ((lookedAt - stamp) | 0) > 0)
        waits.push({ slot, id, since });
    }
    return waits;
  }

  blockersOf({ slot }: Wait): Int32Array {
    return this.#read(slot, Field.Blockers);
  }

  titleOf({ slot }: Wait): string {
    return String.fromCharCode(...this.#read(slot, Field.Title));
  }

  /** Whether the thread is still in that same wait. The stamp goes second, to vouch for the id. */
  isCurrent({ slot, id, since }: Wait): boolean {
    return this.occupant(slot) === id && this.data(slot) === since && !host.isDead(id);
  }
}
