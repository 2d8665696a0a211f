import { host } from '../platform/host.js';

export const NONE = -1;

/**
 * A table of two-word seats. A thread takes one by writing its id in the first word, so whenever it
 * dies, the seat says whose it was. The second word belongs to the occupant.
 */
export class Seats {
  constructor(
    readonly words: Int32Array,
    /** The word that holds one more than the highest seat ever taken. Scans stop there. */
    private readonly topWord: number,
    private readonly base: number,
    readonly capacity: number,
  ) {}

  idWord(seat: number): number {
    return this.base + 2 * seat;
  }

  dataWord(seat: number): number {
    return this.idWord(seat) + 1;
  }

  top(): number {
    return Atomics.load(this.words, this.topWord);
  }

  occupant(seat: number): number {
    return Atomics.load(this.words, this.idWord(seat));
  }

  /** Takes the lowest free seat, or returns NONE. Plain reads only choose what to try. */
  take(): number {
    const { words, topWord } = this;
    for (let seat = 0; seat < this.capacity; seat++) {
      const word = this.idWord(seat);
      if (words[word] !== 0) continue;
      // Raise the top first: no seat may be taken where a scan would miss it.
      for (let top = words[topWord]; top <= seat;) {
        top = Atomics.compareExchange(words, topWord, top, seat + 1);
      }
      if (Atomics.compareExchange(words, word, 0, host.id) === 0) return seat;
    }
    return NONE;
  }

  isDead(seat: number): boolean {
    const id = this.occupant(seat);
    return id !== 0 && host.isDead(id);
  }

  /** Makes the seat this thread's if its occupant is dead, so that only one survivor clears it. */
  inherit(seat: number): boolean {
    const id = this.occupant(seat);
    return (
      id !== 0 &&
      host.isDead(id) &&
      Atomics.compareExchange(this.words, this.idWord(seat), id, host.id) === id
    );
  }
}
