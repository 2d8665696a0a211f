import { host } from '../platform/host.js';
import { inheritFromDead } from './deaths.js';
import { NONE } from './layout.js';

/**
 * A table of two-word slots. A thread takes one by writing its id in the first word, so whenever it
 * dies, the slot says whose it was. The second word is the occupant's data, and 0 in a free slot.
 */
export class SlotTable {
  /** The word that holds one more than the highest slot ever taken. Scans stop there. */
  readonly #topWord: number;
  readonly #base: number;

  constructor(
    readonly words: Int32Array,
    topWord: number,
    base: number,
    readonly capacity: number,
  ) {
    this.#topWord = topWord;
    this.#base = base;
  }

  idWord(slot: number): number {
    return this.#base + 2 * slot;
  }

  dataWord(slot: number): number {
    return this.idWord(slot) + 1;
  }

  top(): number {
    return Atomics.load(this.words, this.#topWord);
  }

  occupant(slot: number): number {
    return Atomics.load(this.words, this.idWord(slot));
  }

  data(slot: number): number {
    return Atomics.load(this.words, this.dataWord(slot));
  }

  /** Takes the lowest free slot, or returns NONE. */
  take(): number {
    const { words } = this;
    for (let slot = 0; slot < this.capacity; slot++) {
      // This plain read only chooses what to try.
      if (words[this.idWord(slot)] !== 0) continue;
      // Raise the top first: no slot may be taken where a later scan would miss it.
      let top = this.top();
      while (top <= slot) top = Atomics.compareExchange(words, this.#topWord, top, slot + 1);
      if (Atomics.compareExchange(words, this.idWord(slot), 0, host.id) === 0) return slot;
    }
    return NONE;
  }

  free(slot: number): void {
    Atomics.store(this.words, this.dataWord(slot), 0);
    Atomics.store(this.words, this.idWord(slot), 0);
  }

  isDead(slot: number): boolean {
    const id = this.occupant(slot);
    return id !== 0 && host.isDead(id);
  }

  /**
   * Frees the slots of dead threads, and returns whether there were any. It calls `settle` for each
   * while the slot is still occupied.
   */
  sweep(settle?: (slot: number) => void): boolean {
    let sawDeath = false;
    for (let slot = 0, top = this.top(); slot < top; slot++) {
      if (!inheritFromDead(this.words, this.idWord(slot))) continue;
      settle?.(slot);
      this.free(slot);
      sawDeath = true;
    }
    return sawDeath;
  }
}
