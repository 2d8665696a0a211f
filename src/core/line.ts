import { host } from '../platform/host.js';
import { onAbort, onTimeout } from './alarms.js';
import { Word } from './layout.js';
import type { AbortSignalLike } from './options.js';
import { Place, type Waiter } from './place.js';
import { type Ring, Slot } from './ring.js';
import { NONE } from './seats.js';

/** One async wait. */
export interface Request<T> {
  readonly waiter: Waiter;
  readonly timeout: number;
  readonly signal: AbortSignalLike | undefined;
  /** Its rank in the ring. Without one, it goes to the back when it comes to head its line. */
  readonly ticket?: number | undefined;
  /** Makes the result, in the same turn of the event loop as the wait's success or timeout. */
  finish(won: boolean): T | Promise<T>;
}

interface Entry {
  readonly request: Request<unknown>;
  end(won: boolean, aborted: boolean): void;
}

const lines = new Map<number, Line>();

/** Each clone of a buffer is a new object, so a primitive is known by 53 random bits inside it. */
export function keyOf({ words }: Ring): number {
  const half = (index: number): number => {
    if (words[index] === 0) Atomics.compareExchange(words, index, 0, host.random() >>> 3 || 1);
    return words[index];
  };
  return half(Word.Key) * 2 ** 24 + half(Word.Key + 1);
}

/** This thread's async requests on `ring`, if it has any. */
export const lineOn = (ring: Ring): Line | undefined =>
  lines.size === 0 ? undefined : lines.get(keyOf(ring));

/** Waits without blocking, behind this thread's earlier requests on the same ring. */
export function parkAsync<T>(ring: Ring, request: Request<T>): Promise<T> {
  const key = keyOf(ring);
  const line = lines.get(key) ?? new Line(new Place(ring, request.ticket), () => lines.delete(key));
  lines.set(key, line);
  return line.add(request);
}

/**
 * A thread's async requests on one ring. They share one place, one engine waiter and one patrol
 * timer, however many they are, and only the head makes attempts.
 */
export class Line {
  readonly #entries = new Set<Entry>();
  /** Those behind the head. A set's iterator is live, and a new one would rescan every gap. */
  readonly #rest = this.#entries.values();
  #head: Entry | undefined;
  /** The word that the engine waiter is on, if there is one. */
  #sleepingOn = NONE;
  /** Also keeps the process alive, which a pending `Atomics.waitAsync` does not. */
  readonly #patrol = setInterval(() => {
    this.#head?.request.waiter.patrol?.();
    // The engine waiter can stay, unless the place has just been given a slot.
    if (this.drain() && this.place.index !== this.#sleepingOn) this.#poke();
  }, host.patrolMs);

  constructor(
    readonly place: Place,
    private readonly onClose: () => void,
  ) {}

  add<T>(request: Request<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const { timeout, signal } = request;
      const entry: Entry = {
        request,
        end(won, aborted) {
          stopTimer?.();
          stopSignal?.();
          try {
            if (aborted && !won) throw signal?.reason;
            resolve(request.finish(won));
          } catch (error) {
            reject(error);
          }
        },
      };
      const stopTimer =
        timeout < Infinity ? onTimeout(timeout, () => this.#expire(entry)) : undefined;
      const stopSignal = signal && onAbort(signal, () => this.#withdraw(entry, true));

      this.#entries.add(entry);
      if ((this.#head ??= this.#rest.next().value) === entry) this.#pump();
      if (timeout === 0) this.#expire(entry);
    });
  }

  /** Gives the place to the head, which looks again soon. Until then it shows as asleep. */
  resume(): void {
    this.#poke();
    this.place.arm();
    this.place.doze(Slot.Async);
  }

  /** Makes the head look again soon. It is also the only way to end an engine waiter. */
  #poke(): void {
    if (this.#sleepingOn !== NONE) Atomics.notify(this.place.ring.words, this.#sleepingOn);
  }

  #pump(): void {
    const { place } = this;
    this.#sleepingOn = NONE;
    while (this.drain()) {
      const sleep = Atomics.waitAsync(place.ring.words, place.index, place.expected);
      if (!sleep.async) continue;
      this.#sleepingOn = place.index;
      void sleep.value.then(() => this.#pump());
      return;
    }
  }

  /** Serves every request that can be served now. Returns whether any is left, to sleep for. */
  drain(): boolean {
    const { place } = this;
    for (let head; (head = this.#head);) {
      place.arm();
      if (head.request.waiter.attempt(place)) this.#settle(head, true, false);
      else if (head === this.#head && place.doze(Slot.Async)) return true;
    }
    return false;
  }

  #expire(entry: Entry): void {
    const { waiter } = entry.request;
    if (entry === this.#head) waiter.patrol?.();
    // Ask again: a patrol can run a `repair`, and that can abort anything.
    if (entry === this.#head && waiter.attempt(this.place)) this.#settle(entry, true, false);
    else this.#withdraw(entry, false);
  }

  #withdraw(entry: Entry, aborted: boolean): void {
    if (!this.#entries.has(entry)) return;
    this.#settle(entry, entry.request.waiter.withdraw?.(this.place) === false, aborted);
  }

  #settle(entry: Entry, won: boolean, aborted: boolean): void {
    const { place } = this;
    const wasHead = entry === this.#head;
    this.#entries.delete(entry);
    if (wasHead) {
      const next = (this.#head = this.#rest.next().value);
      if (next) {
        place.ticket = next.request.ticket ?? place.ring.ticket();
        this.resume();
      } else {
        this.#poke();
        place.leave();
        clearInterval(this.#patrol);
        this.onClose();
        // Waits that are each aborted before the timer fires would never notice a death.
        if (aborted) entry.request.waiter.patrol?.();
      }
      entry.request.waiter.moveOn?.(won);
    }
    entry.end(won, aborted);
  }
}
