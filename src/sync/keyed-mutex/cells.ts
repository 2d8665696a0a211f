import { NONE } from '../../core/layout.js';
import type { Hash } from './hash.js';
import { Bucket, Cell, Word } from './layout.js';

/** A table has a bucket for each key, up to its caller's limit. It has at least one for this many. */
const KEYS_PER_BUCKET = 16;
/** Address space is set aside for this many cells, and memory is taken as they are used. */
const CELLS_PER_BUCKET = 128;
const FEWEST_CELLS = 1_024;
const MOST_CELLS = 16_777_216;
/** A table with no more buckets is made whole. One that can grow uses two of a process's mappings. */
const SMALL_BUCKETS = 64;
/** A chain doubles, but by no more than this many cells, which lie side by side. */
const LONGEST_RUN = 8;
/** New waits stop at this share of the cells, so that those under way are sure of theirs. */
const WAITING_LIMIT = 0.875;

const powerOfTwoFrom = (least: number): number => 2 ** Math.ceil(Math.log2(least));
const cellsStart = (buckets: number): number =>
  Math.ceil((Word.Buckets + Bucket.Words * buckets) / Cell.Words) * Cell.Words;
const bytesFor = (buckets: number, cells: number): number =>
  4 * (cellsStart(buckets) + Cell.Words * Math.min(Math.max(cells, FEWEST_CELLS), MOST_CELLS));

function format(buffer: SharedArrayBuffer, capacity: number, buckets: number): SharedArrayBuffer {
  const words = new Int32Array(buffer, 0, Word.Roll);
  words[Word.Capacity] = capacity;
  words[Word.BucketCount] = buckets;
  words[Word.CellsEnd] = cellsStart(buckets);
  return buffer;
}

const bucketsFor = (capacity: number, limit: number): number =>
  powerOfTwoFrom(Math.max(Math.min(capacity, limit), capacity / KEYS_PER_BUCKET));

/** The memory of a table, all of it at once. */
export function fixedBuffer(capacity: number): SharedArrayBuffer {
  const buckets = bucketsFor(capacity, SMALL_BUCKETS);
  const buffer = new SharedArrayBuffer(bytesFor(buckets, CELLS_PER_BUCKET * buckets));
  return format(buffer, capacity, buckets);
}

/** Returns nothing for a small table, or if the engine cannot grow a buffer or has no address space. */
export function growableBuffer(
  capacity: number,
  bucketLimit: number,
): SharedArrayBuffer | undefined {
  const buckets = bucketsFor(capacity, bucketLimit);
  if (buckets <= SMALL_BUCKETS || !('grow' in SharedArrayBuffer.prototype)) return undefined;
  const maxByteLength = bytesFor(buckets, CELLS_PER_BUCKET * buckets);
  try {
    const buffer = new SharedArrayBuffer(bytesFor(buckets, 0), { maxByteLength });
    return format(buffer, capacity, buckets);
  } catch {
    return undefined;
  }
}

/**
 * The buckets of a table, and their chains of cells.
 *
 * A chain only ever gains cells, at its front, by one write. So a thread can follow it while others
 * change it or die, and an index is good for ever. A cell that falls vacant serves its chain again.
 */
export class Cells {
  /** Replaced as the buffer grows: a view that follows its length is many times slower. */
  words: Int32Array<SharedArrayBuffer>;
  private readonly mask: number;
  private readonly mostWords: number;

  constructor(private readonly buffer: SharedArrayBuffer) {
    this.words = this.view();
    this.mask = this.words[Word.BucketCount] - 1;
    this.mostWords = (buffer.growable ? buffer.maxByteLength : buffer.byteLength) / 4;
  }

  private view(): Int32Array<SharedArrayBuffer> {
    return new Int32Array(this.buffer, 0, this.buffer.byteLength / 4);
  }

  bucketOf(hash: Hash): number {
    return Word.Buckets + Bucket.Words * (hash.b & this.mask);
  }

  /** The first cell of a chain, or 0. From then on `words` has all of that chain. */
  first(chain: number): number {
    return this.covering(Atomics.load(this.words, chain));
  }

  /** `first`, but as a write: of two callers, the later sees all that the earlier wrote before. */
  firstInTurn(chain: number): number {
    return this.covering(Atomics.or(this.words, chain, 0));
  }

  private covering(cell: number): number {
    if (this.words[Word.CellsEnd] > this.words.length) this.words = this.view();
    return cell;
  }

  /** Calls `visit` with each cell in the chains of one kind, and the number of its bucket. */
  forEach(
    kind: Bucket.Entries | Bucket.Slots,
    visit: (cell: number, bucket: number) => void,
  ): void {
    for (let index = 0; index <= this.mask; index++) {
      const chain = Word.Buckets + Bucket.Words * index + kind;
      if (this.words[chain] === 0) continue;
      for (let cell = this.first(chain); cell !== 0; cell = this.words[cell + Cell.Next]) {
        visit(cell, index);
      }
    }
  }

  get isRunningOut(): boolean {
    return this.words[Word.CellsEnd] > WAITING_LIMIT * this.mostWords;
  }

  /** Adds vacant cells to a chain that has `length`. Returns false if there are none left. */
  extend(chain: number, length: number): boolean {
    const size = Cell.Words * Math.min(Math.max(length, 1), LONGEST_RUN);
    const start = this.allocate(size);
    if (start === NONE) return false;
    const { words } = this;
    const last = start + size - Cell.Words;
    for (let cell = start; cell < last; cell += Cell.Words) {
      words[cell + Cell.Next] = cell + Cell.Words;
    }
    for (let first = words[chain]; ;) {
      words[last + Cell.Next] = first;
      const found = Atomics.compareExchange(words, chain, first, start);
      if (found === first) return true;
      first = found;
    }
  }

  private allocate(size: number): number {
    for (;;) {
      const start = Atomics.load(this.words, Word.CellsEnd);
      const end = start + size;
      // Grow first: whoever sees the new end takes it that the memory is there.
      if (end > this.words.length && !this.growTo(end)) return NONE;
      if (Atomics.compareExchange(this.words, Word.CellsEnd, start, end) === start) return start;
    }
  }

  private growTo(end: number): boolean {
    const { buffer } = this;
    try {
      if (buffer.byteLength < 4 * end) buffer.grow(4 * Math.min(2 * end, this.mostWords));
    } catch {
      // It is at its limit, or another thread has grown it further meanwhile.
    }
    this.words = this.view();
    return end <= this.words.length;
  }
}
