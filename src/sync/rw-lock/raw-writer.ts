import { inheritFromDead } from '../../core/deaths.js';
import { Header, Size } from '../../core/layout.js';
import type { Region } from '../../core/region.js';
import { markIfInside, Robust } from '../../locks/robust.js';
import { host } from '../../platform/host.js';
import { labelOf } from '../../platform/identity.js';
import { queueOn } from '../../wait/async/hold-queue.js';
import { overtakeOrWait } from '../../wait/blocking/overtaking.js';
import { Order, type Request } from '../../wait/order/line.js';
import { isBlocked, Slot } from '../../wait/ring/slot.js';
import { SharedLine } from '../shared-line.js';
import { Homes, HOMES_BYTES, NO_NOTE } from './homes.js';
import { readingIn } from './reading.js';
import { spinBriefly } from './spin-briefly.js';

export const RW_LOCK_BYTES: number = Size.RingBytes + HOMES_BYTES;

/** All the room that there is. A read weighs 1. */
const WRITE_WEIGHT = 67_108_864;

/**
 * The state word is the writer's id, above a flag. Readers show themselves in `Homes`.
 *
 *   writer  Read
 *   0       0     Free, and not read since the last write. A writer need not look for readers.
 *   0       1     Free, or held for reading.
 *   id      0     Held for writing.
 *   id      1     The writer is looking for readers. Or else it is a reader that is repairing.
 *
 * A writer puts its id here and then closes every home. A reader enters its home, and then looks
 * here unless the home was open. So at least one of them sees the other, and steps back. Both sides
 * give way to the ring.
 */
const enum State {
  Free = 0,
  Read = 1,
}

const FLAG_BITS = 1;
const mine = (): number => host.id << FLAG_BITS;

export class RawWriter extends Robust {
  readonly ring: SharedLine;
  override readonly weight: number = WRITE_WEIGHT;
  readonly homes: Homes = new Homes(this.words);

  constructor(
    region: Region,
    readonly fair: boolean,
    repair: (() => void) | undefined,
  ) {
    super(region, repair);
    this.ring = new SharedLine(this.words, fair ? Order.Fair : Order.Queued);
  }

  override acquire(timeout: number): number {
    const won = (this.ring.looksEmpty(Slot.Strict) && this.takeIfUnread()) || this.wait(timeout);
    return won ? this.enter() : this.finish(false, timeout);
  }

  private takeIfUnread(): boolean {
    return Atomics.compareExchange(this.words, Header.State, State.Free, mine()) === State.Free;
  }

  takeNow(): boolean {
    const state: State = Atomics.compareExchange(this.words, Header.State, State.Free, mine());
    if (state !== State.Read) return state === State.Free;
    // Look before leaping, or a waiting writer would turn readers back and wake itself for ever.
    return this.homes.closeAll() && this.takeFromReaders(() => this.homes.closeAll());
  }

  take(timeout: number): boolean {
    return (timeout > 0 && this.drainReaders()) || overtakeOrWait(this, timeout);
  }

  /** Reads that come back to back leave no gap for `takeNow` to find. */
  private drainReaders(): boolean {
    const isRead = this.words[Header.State] === (State.Read as number);
    if (!isRead || this.fair || !this.ring.looksEmpty(Slot.Strict)) return false;
    return this.takeFromReaders(() => spinBriefly(() => this.homes.closeAll()));
  }

  private takeFromReaders(haveLeft: () => boolean): boolean {
    if (!this.shutOutReaders(haveLeft)) return false;
    Atomics.store(this.words, Header.State, mine());
    return true;
  }

  /** For a reader that is inside. It goes on reading afterwards, so `Read` stays. */
  takeForRepair(): boolean {
    return this.shutOutReaders(() => this.homes.closeAll(true));
  }

  private shutOutReaders(haveLeft: () => boolean): boolean {
    const looking = mine() | State.Read;
    const state: State = Atomics.compareExchange(this.words, Header.State, State.Read, looking);
    if (state !== State.Read) return false;
    if (haveLeft()) return true;
    this.give();
    return false;
  }

  /** For a reader that has entered its home: whether it may stay. Later writers will look for it. */
  admitsReader(): boolean {
    let state: State = Atomics.load(this.words, Header.State);
    if (state === State.Free) {
      state = Atomics.compareExchange(this.words, Header.State, State.Free, State.Read);
    }
    return state >>> FLAG_BITS === 0;
  }

  override room(): number {
    if (this.isLocked()) return 0;
    return this.hasReaders() ? WRITE_WEIGHT - 1 : WRITE_WEIGHT;
  }

  override pending(): number {
    return Math.floor((queueOn(this.ring)?.weight ?? 0) / WRITE_WEIGHT);
  }

  give(): void {
    Atomics.and(this.words, Header.State, State.Read);
    this.ring.released();
  }

  gaveUp(): void {
    if (this.isReading()) readingIn(this.homes).cutIns?.review();
  }

  /** `asking` is the side that wants the lock. */
  patrol(asking: Request = this): void {
    const writerDied = inheritFromDead(this.words, Header.State, FLAG_BITS);
    if (writerDied) {
      markIfInside(this.words);
      this.give();
    }
    const readerDied = this.homes.sweep();
    this.ring.patrol(asking, writerDied || readerDied);
  }

  /** A plain read will do: `Read` cannot be cleared while this thread reads. */
  isReading(): boolean {
    const { words, homes } = this;
    return (words[Header.State] & State.Read) !== 0 && homes.isInside() && homes.note !== NO_NOTE;
  }

  /** A plain read will do: only this thread writes its id, or takes it away. */
  isWriting(): boolean {
    return this.words[Header.State] >>> FLAG_BITS === host.id;
  }

  override isMine(): boolean {
    return this.isWriting() || this.isReading();
  }

  isLocked(): boolean {
    return Atomics.load(this.words, Header.State) >>> FLAG_BITS !== 0;
  }

  /** A plain read, which is only a hint. */
  looksLocked(): boolean {
    return this.words[Header.State] >>> FLAG_BITS !== 0;
  }

  hasReaders(): boolean {
    return this.homes.anyInside();
  }

  override blockers(): number[] {
    const readers = this.homes.readers();
    // A thread that is blocked on this lock is no reader, though it may be inside for a moment.
    const blocked = new Set(this.ring.waiterIds(isBlocked));
    return [...super.blockers(), ...readers.filter((id) => !blocked.has(id)).map(labelOf)];
  }

  protected override describeHolder(label: number): string {
    const readers = label === 0 ? this.homes.readers().length : 0;
    return readers > 0 ? `readers: ${readers}` : super.describeHolder(label);
  }
}
