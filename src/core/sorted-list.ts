import { type Linked, List } from './list.js';

export interface Ranked<T> extends Linked<T> {
  readonly priority: number;
  readonly arrival: number;
  stop?: Stop<T> | undefined;
}

/** Stands for `item` in the express lane. */
interface Stop<T> extends Ranked<Stop<T>> {
  readonly item: T;
}

const STOP_SPACING = 8;

const goesBefore = <T>(a: Ranked<T>, b: Ranked<T>): boolean =>
  a.priority === b.priority ? a.arrival < b.arrival : a.priority > b.priority;

/**
 * Items by priority, highest first, and then by arrival. It is a skip list that grows as it is
 * searched: a search walks back from the end, and leaves stops in an express lane for the next one.
 * While items come in order, it is a plain list.
 */
export class SortedList<T extends Ranked<T>> extends List<T> {
  #express: SortedList<Stop<T>> | undefined;

  add(item: T): void {
    this.push(item, this.tail && goesBefore(item, this.tail) ? this.#firstAfter(item) : undefined);
  }

  #firstAfter<Other>(newcomer: Ranked<Other>): T | undefined {
    let stop = this.#express && this.#express.#firstAfter(newcomer);
    let next = stop?.item;
    for (let steps = 1; ; steps++) {
      const item = next ? next.previous : this.tail;
      if (!item || !goesBefore<unknown>(newcomer, item)) return next;
      next = item;
      if (steps % STOP_SPACING !== 0) continue;
      item.stop = { priority: item.priority, arrival: item.arrival, item };
      (this.#express ??= new SortedList()).push(item.stop, stop);
      stop = item.stop;
    }
  }

  override remove(item: T): void {
    if (item.stop) this.#express!.remove(item.stop);
    item.stop = undefined;
    super.remove(item);
  }
}
