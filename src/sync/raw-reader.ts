import { timedOut } from '../core/errors.js';
import { Word } from '../core/layout.js';
import type { Waiter } from '../core/place.js';
import { NONE } from '../core/seats.js';
import type { Region } from '../core/shared.js';
import type { Claim, Turnstile } from '../core/turnstile.js';
import type { RawLock } from '../locks/base.js';
import { nextSerial } from '../locks/exclusive.js';
import type { AsyncRaw } from '../locks/raw.js';
import { host } from '../platform/host.js';
import { type Linked, List } from './list.js';
import type { RawWriter } from './raw-writer.js';

/** A thread's stay in one seat. The seat's second word holds `serial`, for other attachments. */
interface Stay extends Linked<Stay> {
  readonly seat: number;
  readonly serial: number;
  readonly reads: List<Read>;
}

interface Read extends Linked<Read> {
  /** Null once released. */
  stay: Stay | null;
}

/** One for each RwLock that this thread is reading. */
const stays = new List<Stay>();

/** The reading side of the protocol that `RawWriter` describes. */
export class RawReader implements RawLock<Read>, AsyncRaw<Read>, Claim {
  readonly region: Region;
  readonly ring: Turnstile;
  readonly fair = true;
  private readonly words: Int32Array;

  constructor(private readonly writer: RawWriter) {
    this.region = writer.region;
    this.ring = writer.ring;
    this.words = writer.words;
  }

  /** A thread that reads may read again: a writer that it queued behind would be waiting for it. */
  mayCutIn(): boolean {
    return this.stay() !== undefined;
  }

  private stay(): Stay | undefined {
    const seat = stays.tail ? this.writer.ownSeat() : NONE;
    if (seat === NONE) return undefined;
    const serial = this.words[this.writer.readers.dataWord(seat)];
    let stay = stays.tail;
    while (stay && stay.serial !== serial) stay = stay.previous;
    return stay;
  }

  grab(): boolean {
    const { writer, words } = this;
    if (this.mayCutIn()) return true;
    // Look before leaping, or a waiting reader would wake itself for ever by stepping back.
    if (words[Word.State] !== 0 && writer.isLocked()) return false;
    if (words[Word.Holder] !== 0 && writer.repair && writer.countReaders() > 0) return false;
    const seat = writer.readers.take();
    if (seat === NONE) return false;
    // The last occupant's serial might match a stay of this thread's on some other lock.
    words[writer.readers.dataWord(seat)] = NONE;
    if (!writer.isLocked() && (words[Word.Holder] === 0 || !writer.repair || writer.grab(seat))) {
      return true;
    }
    writer.vacate(seat);
    return false;
  }

  poll(): Read | null {
    return this.mayCutIn() || this.ring.pass(this) ? this.enter() : null;
  }

  acquire(timeout: number): Read {
    if (this.mayCutIn()) return this.enter();
    if (this.words[Word.State] === host.id) throw this.writer.deadlock();
    return this.finish(this.ring.wait(this, timeout), timeout);
  }

  waiter(): Waiter {
    return this.ring.waiter(this);
  }

  finish(won: boolean, timeout: number): Read {
    if (won) return this.enter();
    throw timedOut(this.region.title, timeout, this.status());
  }

  private enter(): Read {
    const stay = this.stay() ?? this.sitDown();
    const read: Read = { stay, previous: undefined, next: undefined };
    stay.reads.push(read);
    return read;
  }

  private sitDown(): Stay {
    const seat = this.writer.ownSeat();
    if (this.words[Word.Holder] !== 0) this.recover(seat);
    const serial = (this.words[this.writer.readers.dataWord(seat)] = nextSerial());
    const stay: Stay = { seat, serial, reads: new List(), previous: undefined, next: undefined };
    stays.push(stay);
    return stay;
  }

  /** A writer died inside. If this attachment can repair, `grab` has taken the write side too. */
  private recover(seat: number): void {
    const { writer } = this;
    try {
      writer.mark();
      writer.release(writer.enter());
    } catch (error) {
      writer.vacate(seat);
      throw error;
    }
  }

  current(): Read | null {
    return this.stay()?.reads.tail ?? null;
  }

  release(read: Read): void {
    const { stay } = read;
    if (stay === null) return;
    read.stay = null;
    stay.reads.remove(read);
    if (stay.reads.head) return;
    stays.remove(stay);
    this.writer.vacate(stay.seat);
  }

  patrol(): void {
    this.writer.patrol();
  }

  refuseIfMarked(): void {
    this.writer.refuseIfMarked();
  }

  isLocked(): boolean {
    return this.writer.countReaders() > 0;
  }

  status(): string {
    return this.writer.status();
  }
}
