import { NONE } from '../core/layout.js';
import { SlotTable } from '../core/slot-table.js';
import { print, type Tool } from './print.js';

/**
 * A pipe from each thread to the monitor. Unlike a message port, it needs no event loop at either
 * end, and it makes a writer wait in place of growing. Each has one writer, so a thread that is killed
 * spoils nothing but its own last message.
 *
 *   header   see `Word`
 *   slots    a thread's id, and the count of bytes that it has written
 *   counts   for each slot, the bytes that the monitor has read
 *   bytes    for each slot, a circular buffer
 */
const enum Word {
  Top,
  /** Changes whenever the monitor is wanted before its next round. */
  Wakeups,
  FlushesAsked,
  FlushesDone,
  IsClosed,
  Slots,
}

const MAX_THREADS = 1024;
/** A power of two, so that the counts may wrap. Pages are committed as they fill. */
export const PIPE_BYTES: number = 2 ** 18;
const READ_COUNTS = Word.Slots + 2 * MAX_THREADS;
const BYTES_START = 8 * Math.ceil((READ_COUNTS + MAX_THREADS) / 2);
/** A monitor that is silent for this long has failed, and must not hang the program. */
const PATIENCE_SECONDS = 30;

export class Pipes extends SlotTable {
  private readonly bytes: Buffer;

  static allocate(): SharedArrayBuffer {
    return new SharedArrayBuffer(BYTES_START + MAX_THREADS * PIPE_BYTES);
  }

  constructor(
    private readonly tool: Tool,
    buffer: SharedArrayBuffer,
  ) {
    super(new Int32Array(buffer), Word.Top, Word.Slots, MAX_THREADS);
    this.bytes = Buffer.from(buffer, BYTES_START);
  }

  /** The slot of a pipe for this thread, or NONE. */
  open(): number {
    const slot = this.take();
    if (slot === NONE) print(this.tool, `Off in one thread, as ${MAX_THREADS} others use locks.`);
    return slot;
  }

  /** The whole circular buffer of a pipe. */
  circle(slot: number): Buffer {
    return this.span(slot, 0, PIPE_BYTES);
  }

  /** At most `length` bytes from the `count`th on, as far as the end of the circle. */
  private span(slot: number, count: number, length: number): Buffer {
    const offset = count & (PIPE_BYTES - 1);
    const start = slot * PIPE_BYTES + offset;
    return this.bytes.subarray(start, start + Math.min(length, PIPE_BYTES - offset));
  }

  /** Waits until `needed` bytes may be written, and returns how many may. 0 if the pipes are closed. */
  awaitRoom(slot: number, needed: number): number {
    while (!this.isClosed()) {
      const read = Atomics.load(this.words, READ_COUNTS + slot);
      const room = PIPE_BYTES - ((this.data(slot) - read) | 0);
      // At half full, so that the monitor can read while this thread writes on.
      if (room <= PIPE_BYTES / 2) this.wakeMonitor();
      if (room >= needed) return room;
      this.awaitMonitor(READ_COUNTS + slot, read);
    }
    return 0;
  }

  /** Lets the monitor read the next `length` bytes of the circle. */
  publish(slot: number, length: number): void {
    Atomics.add(this.words, this.dataWord(slot), length);
  }

  write(slot: number, bytes: Buffer): void {
    for (let done = 0; done < bytes.length;) {
      const room = this.awaitRoom(slot, 1);
      if (room === 0) return;
      const length = bytes.copy(this.span(slot, this.data(slot), room), 0, done);
      this.publish(slot, length);
      done += length;
    }
  }

  /** Gives `consume` what had been written when this began, and makes room for more. */
  read(slot: number, consume: (bytes: Buffer) => void): void {
    const written = this.data(slot);
    for (let read = this.words[READ_COUNTS + slot]; read !== written;) {
      const bytes = this.span(slot, read, (written - read) | 0);
      consume(bytes);
      read = (read + bytes.length) | 0;
      Atomics.store(this.words, READ_COUNTS + slot, read);
      Atomics.notify(this.words, READ_COUNTS + slot);
    }
  }

  override free(slot: number): void {
    Atomics.store(this.words, READ_COUNTS + slot, 0);
    super.free(slot);
  }

  /** Blocks until the monitor has reported on all that has been written. */
  flush(): void {
    const ticket = Atomics.add(this.words, Word.FlushesAsked, 1);
    while (!this.isClosed()) {
      const done = Atomics.load(this.words, Word.FlushesDone);
      if (done > ticket) return;
      this.awaitMonitor(Word.FlushesDone, done);
    }
  }

  private wakeMonitor(): void {
    Atomics.add(this.words, Word.Wakeups, 1);
    Atomics.notify(this.words, Word.Wakeups);
  }

  private awaitMonitor(index: number, value: number): void {
    this.wakeMonitor();
    // Second by second, so that a time for which the whole process is stopped counts as one.
    for (let second = 0; second < PATIENCE_SECONDS; second++) {
      if (Atomics.wait(this.words, index, value, 1000) !== 'timed-out') return;
    }
    this.close();
    print(this.tool, 'Off, as the monitor thread does not answer.');
  }

  /** The monitor's loop. It runs `round` every `periodMs`, and whenever a thread waits for it. */
  serve(periodMs: number, round: (isFlush: boolean) => void): void {
    const { words } = this;
    while (!this.isClosed()) {
      const wakeups = Atomics.load(words, Word.Wakeups);
      const asked = Atomics.load(words, Word.FlushesAsked);
      round(asked !== words[Word.FlushesDone]);
      Atomics.store(words, Word.FlushesDone, asked);
      Atomics.notify(words, Word.FlushesDone);
      Atomics.wait(words, Word.Wakeups, wakeups, periodMs);
    }
  }

  close(): void {
    Atomics.store(this.words, Word.IsClosed, 1);
  }

  private isClosed(): boolean {
    return Atomics.load(this.words, Word.IsClosed) === 1;
  }
}
