import { inheritFromDead } from '../../core/deaths.js';
import { Header, NONE } from '../../core/layout.js';
import type { Region } from '../../core/region.js';
import { markIfInside } from '../../locks/robust.js';
import { host } from '../../platform/host.js';
import { Cells } from './cells.js';
import { Census } from './census.js';
import { type Hash, hashOf, SEED_WORDS } from './hash.js';
import { KeyRing } from './key-ring.js';
import { ENTRY_FLAG_BITS, EntryState, heldByMe, isHeld, isSettled, KeyTable } from './key-table.js';
import { Bucket, Word } from './layout.js';

/** The memory of a `KeyedMutex`: taking and releasing keys, by their hashes. */
export class KeySpace {
  readonly cells: Cells;
  readonly table: KeyTable;
  readonly census: Census;
  private readonly seed: Int32Array;

  constructor(readonly region: Region) {
    this.cells = new Cells(region.words.buffer);
    this.table = new KeyTable(this.cells);
    this.census = new Census(this.cells);
    const { words } = this.cells;
    const isNew = words[Word.Seed] === 0;
    for (let i = 0; isNew && i < SEED_WORDS; i++) words[Word.Seed + i] = host.random() | 1;
    this.seed = words.slice(Word.Seed, Word.Seed + SEED_WORDS);
  }

  hashOf(key: string | number): Hash {
    return hashOf(key, this.seed);
  }

  ringOf(hash: Hash): KeyRing {
    return new KeyRing(this.cells, hash);
  }

  /**
   * Returns the entry in which this thread now holds the key, or NONE if the key is held. `known` is
   * where the key last was, or 0: it is often there still, or can go there again, with no search.
   */
  take(ring: KeyRing, known: number): number {
    const { table, cells } = this;
    const { hash } = ring;
    this.census.enrol();
    let entry = known !== 0 && table.isFor(known, hash) ? known : table.choose(hash);
    for (; entry !== NONE; entry = table.choose(hash)) {
      // A plain read will do to choose what to try, and to see this thread's own id.
      const seen = cells.words[entry + Header.State];
      if (seen === EntryState.Vacant) {
        if (!table.claim(entry, hash)) continue;
        if (!this.census.add(entry)) this.addOrRefuse(entry, ring);
        return entry;
      }
      if (seen === EntryState.Kept) {
        if (this.takeKept(entry, hash)) return entry;
      } else if (isHeld(seen === heldByMe() ? seen : table.state(entry))) {
        if (table.isFor(entry, hash)) return NONE;
      }
    }
    throw this.outOfMemory();
  }

  private takeKept(entry: number, hash: Hash): boolean {
    if (!this.table.swap(entry, EntryState.Kept, heldByMe())) return false;
    if (this.table.isFor(entry, hash)) return true;
    // The entry had gone to another key since it was found.
    this.give(entry);
    return false;
  }

  /** The new entry stays held meanwhile, so that its key cannot be among those that fill the table. */
  private addOrRefuse(entry: number, ring: KeyRing): void {
    const { census } = this;
    census.afterDeaths(() => this.sweep());
    if (census.add(entry)) return;
    this.give(entry, ring);
    throw new RangeError(
      `${this.region.title} is full: ${census.capacity} keys are held, awaited or marked by a ` +
        `death, and ${census.marks} of them are marks. Raise the capacity option, or free the ` +
        'marks with clearMarks().',
    );
  }

  /** Call before this thread joins `ring`. */
  prepareToWait(ring: KeyRing): void {
    this.census.enrol();
    if (!ring.hasRoom()) throw this.outOfMemory();
  }

  private outOfMemory(): RangeError {
    return new RangeError(
      `${this.region.title} has no memory left for its keys and the threads that wait for them. ` +
        'Raise the capacity option.',
    );
  }

  /** Releases an entry that this thread holds. */
  give(entry: number, ring: KeyRing = this.ringOf(this.table.hashIn(entry))): void {
    const { census } = this;
    // An awaited key keeps its entry, so that its waiter cannot find the table full.
    const isKept = census.has(entry) && (this.isMarked(entry) || ring.looksAwaited());
    if (!isKept) census.remove(entry);
    this.table.setState(entry, isKept ? EntryState.Kept : EntryState.Vacant);
    if (!ring.wakeNext() && isKept) this.dropIfUnused(entry);
  }

  private isMarked(entry: number): boolean {
    return this.cells.words[entry + Header.Holder] < 0;
  }

  /** Vacates an entry that was kept for waiters who have gone, or for a mark that has. */
  dropIfUnused(entry: number): void {
    const { table } = this;
    if (table.state(entry) !== EntryState.Kept || this.signatureIn(entry) !== 0) return;
    if (this.ringOf(table.hashIn(entry)).isAwaited()) return;
    this.census.enrol();
    if (table.swap(entry, EntryState.Kept, heldByMe())) this.give(entry);
  }

  signatureIn(entry: number): number {
    return Atomics.load(this.cells.words, entry + Header.Holder);
  }

  /** Takes an entry from a dead thread, and returns whether it had to. */
  reclaim(entry: number): boolean {
    const { words } = this.cells;
    this.census.enrol();
    if (!inheritFromDead(words, entry + Header.State, ENTRY_FLAG_BITS)) return false;
    if (isSettled(this.table.state(entry))) {
      if (markIfInside(words, entry)) this.census.countMarks(1);
      this.give(entry);
    } else {
      this.table.setState(entry, EntryState.Vacant);
    }
    return true;
  }

  /** Returns whether it had a mark. The entry may be held, by a thread that is learning of the mark. */
  unmark(entry: number): boolean {
    const { words } = this.cells;
    const mark = this.signatureIn(entry);
    if (mark >= 0) return false;
    if (Atomics.compareExchange(words, entry + Header.Holder, mark, 0) !== mark) return false;
    this.census.countMarks(-1);
    return true;
  }

  /** Clears away all that dead threads have left, but for their marks. */
  private sweep(): void {
    const { cells } = this;
    const isDead = (id: number): boolean => id !== 0 && host.isDead(id);
    cells.forEach(Bucket.Slots, (slot, bucket) => {
      // The ring of any key in a bucket sweeps for all of them.
      if (isDead(cells.words[slot])) this.ringOf({ a: 0, b: bucket, c: 0 }).sweep();
    });
    cells.forEach(Bucket.Entries, (entry) => {
      if (cells.words[entry + Header.State] === EntryState.Vacant) return;
      if (!this.reclaim(entry)) this.dropIfUnused(entry);
    });
  }

  clearMarks(): number {
    let cleared = 0;
    this.sweep();
    this.census.mend();
    this.cells.forEach(Bucket.Entries, (entry) => {
      if (!this.isMarked(entry) || !this.unmark(entry)) return;
      cleared++;
      this.dropIfUnused(entry);
    });
    return cleared;
  }
}
