import { inheritFromDead } from '../../core/deaths.js';
import { Header, NONE, Size } from '../../core/layout.js';
import { host } from '../../platform/host.js';

const MAX_HOMES = 128;
export const HOMES_BYTES: number = 8 * MAX_HOMES;

/** The word that holds one more than the highest home ever claimed. Scans stop there. */
const TOP = Header.Own;
const FIRST_WORD = Size.RingBytes / 4;
const LINE_WORDS = 16;
/** They fill `HOMES_BYTES`. */
const LINES = 16;

/**
 * A home is two words. The first is its thread's id above two flags, or 0 if it is nobody's. The
 * second is a note, which that thread uses only while it is inside.
 *
 *   Inside  Open
 *   0       0     To enter, the thread must look for a writer afterwards.
 *   0       1     No writer has got in since its last read, so it need not look.
 *   1       1     It is reading, or is about to look. It can leave without a word.
 *   1       0     The same, but it must wake the first waiter as it leaves.
 *
 * Only the thread itself sets a flag. Whoever needs it to stay out, or to leave, clears `Open`.
 */
const enum Home {
  Open = 1,
  Inside = 2,
  Flags = Open | Inside,
}

/** The note of a thread that has only just entered. */
export const NO_NOTE = 0;

const FLAG_BITS = 2;
const mine = (): number => host.id << FLAG_BITS;

/**
 * The first 16 homes are a cache line apart, however the lock is aligned, and the rest share their
 * lines evenly. The even lines fill first, as many processors fetch lines in pairs.
 */
function wordOf(home: number): number {
  const rank = home % LINES;
  const line = rank < LINES / 2 ? 2 * rank : 2 * rank - LINES + 1;
  return FIRST_WORD + line * LINE_WORDS + 2 * Math.floor(home / LINES);
}

/**
 * Where the readers of an `RwLock` show themselves. A thread keeps its home between reads, so that
 * a read writes to no other thread's cache line. It has one at most.
 */
export class Homes {
  /** The first word of this thread's home, as this attachment last saw it. */
  private own = FIRST_WORD;

  constructor(private readonly words: Int32Array) {}

  /** Enters if this thread's home is open, and then there is no writer. */
  enterIfOpen(): boolean {
    const open = mine() | Home.Open;
    return Atomics.compareExchange(this.words, this.own, open, open | Home.Inside) === open;
  }

  /** For a thread that is inside. Leaves if nobody has asked to hear of it. */
  leaveIfOpen(): boolean {
    this.note = NO_NOTE;
    const inside = mine() | Home.Flags;
    return Atomics.compareExchange(this.words, this.own, inside, inside ^ Home.Inside) === inside;
  }

  /** The caller must then look for a writer. It fails if every home is in use, and closes them all. */
  enter(): boolean {
    if (this.findOwn() && this.reenter()) return true;
    return this.claimUnused() || this.evict();
  }

  /** Leaves its home closed. The caller must then wake the first waiter. */
  leave(): void {
    Atomics.store(this.words, this.own, mine());
  }

  /** Whether this thread is inside, by the home that this attachment knows, with that note. */
  isInsideWith(note: number): boolean {
    return this.note === note && (this.words[this.own] | Home.Open) === (mine() | Home.Flags);
  }

  /** Whether this thread is inside. Plain reads will do: nobody else can change that. */
  isInside(): boolean {
    return this.findOwn() && (this.words[this.own] & ~Home.Open) === (mine() | Home.Inside);
  }

  get note(): number {
    return this.words[this.own + 1];
  }

  set note(note: number) {
    this.words[this.own + 1] = note;
  }

  private findOwn(): boolean {
    const { words } = this;
    if (words[this.own] >>> FLAG_BITS === host.id) return true;
    for (let home = words[TOP] - 1; home >= 0; home--) {
      if (words[wordOf(home)] >>> FLAG_BITS !== host.id) continue;
      this.own = wordOf(home);
      return true;
    }
    return false;
  }

  /** Fails if this thread has been evicted. */
  private reenter(): boolean {
    const { words, own } = this;
    return (
      // Others may close it meanwhile, but never open it, so it is tried in that order.
      ((words[own] & Home.Open) !== 0 && this.claim(own, mine() | Home.Open)) ||
      this.claim(own, mine())
    );
  }

  /** Enters the home at `index`, if it still holds `word`. */
  private claim(index: number, word: number): boolean {
    const inside = mine() | Home.Flags;
    if (Atomics.compareExchange(this.words, index, word, inside) !== word) return false;
    this.own = index;
    this.note = NO_NOTE;
    return true;
  }

  /** Takes the lowest home that is nobody's or a dead thread's, which keeps scans short. */
  private claimUnused(): boolean {
    const { words } = this;
    for (let home = 0; home < MAX_HOMES; home++) {
      // This plain read only chooses what to try.
      const word = words[wordOf(home)];
      if (word !== 0 && (word & Home.Inside || !host.isDead(word >>> FLAG_BITS))) continue;
      // Raise the top first: no home may be entered where a later scan would miss it.
      let top = this.top();
      while (top <= home) top = Atomics.compareExchange(words, TOP, top, home + 1);
      if (this.claim(wordOf(home), word)) return true;
    }
    return false;
  }

  /** Takes the home of a thread that is not reading. */
  private evict(): boolean {
    for (let home = MAX_HOMES - 1; home >= 0; home--) {
      if (this.claimUnlessInside(wordOf(home))) return true;
    }
    return false;
  }

  private claimUnlessInside(index: number): boolean {
    for (let word = this.close(index); (word & Home.Inside) === 0; word = this.close(index)) {
      if (this.claim(index, word)) return true;
    }
    return false;
  }

  private top(): number {
    return Atomics.load(this.words, TOP);
  }

  /** Returns the word as it then is. */
  private close(index: number): number {
    const word = Atomics.load(this.words, index);
    return word & Home.Open ? Atomics.and(this.words, index, ~Home.Open) & ~Home.Open : word;
  }

  /**
   * Closes the homes, and returns whether no other thread was inside. It stops at the first that
   * is, which will wake the first waiter as it leaves. `exceptOwn` is for a caller that is inside.
   */
  closeAll(exceptOwn = false): boolean {
    const skipped = exceptOwn ? this.own : NONE;
    for (let home = 0, top = this.top(); home < top; home++) {
      const index = wordOf(home);
      if (index !== skipped && this.close(index) & Home.Inside) return false;
    }
    return true;
  }

  anyInside(): boolean {
    for (let home = this.top() - 1; home >= 0; home--) {
      if (Atomics.load(this.words, wordOf(home)) & Home.Inside) return true;
    }
    return false;
  }

  /** The ids of the threads that are inside. */
  readers(): number[] {
    const ids: number[] = [];
    for (let home = 0, top = this.top(); home < top; home++) {
      const word = Atomics.load(this.words, wordOf(home));
      if (word & Home.Inside) ids.push(word >>> FLAG_BITS);
    }
    return ids;
  }

  /**
   * Frees the homes of threads that died inside, and returns whether there were any. It closes
   * the others that are in use, in case the reader that owed a wake-up died without giving it.
   */
  sweep(): boolean {
    const { words } = this;
    let sawDeath = false;
    for (let home = 0, top = this.top(); home < top; home++) {
      const index = wordOf(home);
      if ((Atomics.load(words, index) & Home.Inside) === 0) continue;
      const isInherited = inheritFromDead(words, index, FLAG_BITS);
      const word = this.close(index);
      // If its thread left before it died, another may have claimed it from this one.
      if (isInherited && word >>> FLAG_BITS === host.id) {
        Atomics.compareExchange(words, index, word, 0);
      }
      sawDeath ||= isInherited;
    }
    return sawDeath;
  }
}
