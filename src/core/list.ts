export interface Linked<T> {
  previous?: T | undefined;
  next?: T | undefined;
}

/** A queue whose items carry their own links, so that any of them leaves in constant time. */
export class List<T extends Linked<T>> {
  head: T | undefined = undefined;
  tail: T | undefined = undefined;
  size = 0;

  /** Puts `item` at the end, or else before `next`. */
  push(item: T, next?: T): void {
    const previous = next ? next.previous : this.tail;
    item.previous = previous;
    item.next = next;
    if (previous) previous.next = item;
    else this.head = item;
    if (next) next.previous = item;
    else this.tail = item;
    this.size++;
  }

  remove(item: T): void {
    const { previous, next } = item;
    if (previous) previous.next = next;
    else this.head = next;
    if (next) next.previous = previous;
    else this.tail = previous;
    item.previous = item.next = undefined;
    this.size--;
  }
}
