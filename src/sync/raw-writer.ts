import { Size, Word } from '../core/layout.js';
import type { Waiter } from '../core/place.js';
import { NONE, Seats } from '../core/seats.js';
import { type Claim, Turnstile } from '../core/turnstile.js';
import { Exclusive } from '../locks/exclusive.js';
import type { AsyncRaw } from '../locks/raw.js';
import { host } from '../platform/host.js';

const READER_TOP = Word.First;
const MAX_READERS = 128;
export const RW_LOCK_BYTES = Size.RingBytes + 8 * MAX_READERS;

/**
 * State     0, or the id of the writer
 * readers   after the ring: a seat for each reading thread, so that a dead one can be dropped
 *
 * A writer sets State and then looks for readers; a reader takes a seat and then looks at State. At
 * least one of them sees the other, and steps back into the ring. Everyone gives way to the ring,
 * so neither side starves.
 */
export class RawWriter extends Exclusive implements AsyncRaw<number>, Claim {
  readonly ring = new Turnstile(this.words);
  readonly fair = true;
  readonly readers = new Seats(this.words, READER_TOP, Size.RingBytes / 4, MAX_READERS);

  /** This thread's seat, or NONE. Plain reads will do: nobody else writes this thread's id. */
  ownSeat(): number {
    const { words, readers } = this;
    let seat = words[READER_TOP] - 1;
    while (seat >= 0 && words[readers.idWord(seat)] !== host.id) seat--;
    return seat;
  }

  countReaders(except = NONE): number {
    let count = 0;
    for (let seat = this.readers.top() - 1; seat >= 0; seat--) {
      if (seat !== except && this.readers.occupant(seat) !== 0) count++;
    }
    return count;
  }

  /** `except` is the seat of a reader that needs the lock to itself for a repair. */
  grab(except = NONE): boolean {
    // Look before leaping, or a waiting writer would turn readers back and wake itself for ever.
    if (this.words[READER_TOP] > 0 && this.countReaders(except) > 0) return false;
    if (Atomics.compareExchange(this.words, Word.State, 0, host.id) !== 0) return false;
    if (this.countReaders(except) === 0) return true;
    this.give();
    return false;
  }

  tryTake(): boolean {
    return this.ring.pass(this);
  }

  take(timeout: number): boolean {
    return this.ring.wait(this, timeout);
  }

  waiter(): Waiter {
    return this.ring.waiter(this);
  }

  give(): void {
    Atomics.store(this.words, Word.State, 0);
    this.ring.signal();
  }

  vacate(seat: number): void {
    Atomics.store(this.words, this.readers.idWord(seat), 0);
    this.ring.signal();
  }

  patrol(): void {
    const { words, readers, ring } = this;
    const writer = Atomics.load(words, Word.State);
    let sawDeath = writer !== 0 && host.isDead(writer);
    if (sawDeath) Atomics.compareExchange(words, Word.State, writer, 0);
    for (let seat = 0, top = readers.top(); seat < top; seat++) {
      if (readers.inherit(seat)) {
        this.vacate(seat);
        sawDeath = true;
      } else if (top < MAX_READERS && readers.occupant(seat) !== 0) {
        // One live reader keeps writers out anyway, so spare the system calls for the rest.
        break;
      }
    }
    ring.patrol(sawDeath);
    // A thread may have died between releasing and waking.
    if (writer === 0 && this.countReaders() === 0) ring.wakeFirst();
    ring.skipStalled();
  }

  override isMine(): boolean {
    return this.words[Word.State] === host.id || this.ownSeat() !== NONE;
  }

  isLocked(): boolean {
    return Atomics.load(this.words, Word.State) !== 0;
  }

  waiters(): number {
    return this.ring.count();
  }

  override holder(): string {
    const readers = this.countReaders();
    return readers > 0 && this.words[Word.Holder] === 0 ? `readers: ${readers}` : super.holder();
  }
}
