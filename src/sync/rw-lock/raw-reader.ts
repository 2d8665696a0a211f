import { type Status, timedOut } from '../../core/errors.js';
import { Header } from '../../core/layout.js';
import type { Region } from '../../core/region.js';
import { type AsyncRaw, passAsync, type RawLock } from '../../locks/raw.js';
import { nextSerial } from '../../locks/serial.js';
import { host } from '../../platform/host.js';
import { labelOf } from '../../platform/identity.js';
import type { AsyncWait } from '../../wait/async/async-wait.js';
import { queueOn, tasksOn } from '../../wait/async/hold-queue.js';
import { overtakeOrWait } from '../../wait/blocking/overtaking.js';
import type { Request } from '../../wait/order/line.js';
import { Slot } from '../../wait/ring/slot.js';
import type { SharedLine } from '../shared-line.js';
import { blockedAhead } from './blocked-ahead.js';
import { CutIns } from './cut-in.js';
import { type Homes, NO_NOTE } from './homes.js';
import type { RawWriter } from './raw-writer.js';
import { type Read, type ReadHold, type Reading, readingIn } from './reading.js';
import { spinBriefly } from './spin-briefly.js';

/** The reading side of the protocol that `RawWriter` describes. */
export class RawReader implements RawLock<ReadHold>, AsyncRaw<ReadHold>, Request {
  readonly region: Region;
  readonly ring: SharedLine;
  readonly weight = 1;
  readonly isExclusive = false;
  readonly repair: (() => void) | undefined;
  private readonly words: Int32Array;
  private readonly homes: Homes;
  private isLookComing = false;

  constructor(private readonly writer: RawWriter) {
    this.region = writer.region;
    this.ring = writer.ring;
    this.repair = writer.repair;
    this.words = writer.words;
    this.homes = writer.homes;
  }

  acquire(timeout: number): ReadHold {
    const { homes } = this;
    if (!this.ring.looksEmpty(Slot.Strict) || !homes.enterIfOpen()) {
      return this.finish(this.wait(timeout), timeout);
    }
    const serial = (homes.note = nextSerial());
    if (host.locals.dispatcher) this.watchQueue();
    return serial;
  }

  release(hold: ReadHold): void {
    const isLast = (typeof hold === 'number' && this.homes.isInsideWith(hold)) || this.remove(hold);
    if (isLast && !this.homes.leaveIfOpen()) this.leaveAndWake();
  }

  /** Returns true if that ended the reading. */
  private remove(hold: ReadHold): boolean {
    const read = this.readOf(hold);
    return read?.reading?.remove(read) ?? false;
  }

  private readOf(hold: ReadHold): Read | undefined {
    return typeof hold === 'number' ? this.reading()?.readOf(hold) : hold;
  }

  private reading(): Reading | undefined {
    return this.writer.isReading() ? readingIn(this.homes) : undefined;
  }

  /** A writer died inside, and this attachment can put that right, if it has the lock to itself. */
  private mustRepair(): boolean {
    return this.repair !== undefined && this.words[Header.Holder] !== 0;
  }

  takeNow(): boolean {
    const { writer, homes } = this;
    // A thread that reads may read again: a writer that it queued behind would be waiting for it.
    if (writer.isReading()) return true;

    // Look before leaping, or a waiting reader would wake itself for ever by stepping back.
    if (writer.looksLocked() && writer.isLocked()) return false;
    if (this.mustRepair() && !homes.closeAll()) return false;

    if (homes.enterIfOpen()) return true;
    if (!homes.enter()) return false;
    const won = writer.admitsReader() && (!this.mustRepair() || writer.takeForRepair());
    if (!won) this.leaveAndWake();
    return won;
  }

  private leaveAndWake(): void {
    this.homes.leave();
    this.ring.released();
  }

  room(): number {
    return this.writer.isLocked() ? 0 : this.writer.weight - 1;
  }

  mayCutIn(): boolean {
    return !this.writer.fair && this.writer.isReading();
  }

  pending(): number {
    return (queueOn(this.ring)?.weight ?? 0) % this.writer.weight;
  }

  poll(): Read | null {
    return this.mayCutIn() || this.ring.tryTake(this) ? this.enter() : null;
  }

  pollAsync(): Read | null {
    if (!this.mayCutIn()) return passAsync(this) ? this.enter() : null;
    const reading = readingIn(this.homes);
    if (this.ring.looksEmpty() && tasksOn(this.ring) === 0) reading.cutIns?.stopHoldingBack();
    else if (this.cutInsOf(reading).mustHoldBack()) return null;
    return reading.add();
  }

  wait(timeout: number): boolean {
    const { writer } = this;
    if (writer.isReading()) return true;
    if (writer.isWriting()) writer.refuseSelfWait();
    if (timeout > 0 && !writer.fair && writer.looksLocked()) spinBriefly(() => !writer.isLocked());
    return overtakeOrWait(this, timeout);
  }

  waitAsync(wait: AsyncWait): AsyncWait {
    this.reading()?.cutIns?.holdBack(wait);
    return wait.join(this.ring.queue(), this);
  }

  private cutInsOf(reading: Reading): CutIns {
    return (reading.cutIns ??= new CutIns(this.ring));
  }

  finish(won: boolean, timeout: number): Read {
    if (won) return this.enter();
    throw timedOut(this.region, timeout, this.status());
  }

  private enter(): Read {
    if (this.homes.note === NO_NOTE) {
      if (this.words[Header.Holder] !== 0) this.recover();
      this.watchQueue();
    }
    return readingIn(this.homes).add();
  }

  /** Reads that are queued already may be needed by this one. Most readings are over by the next turn. */
  private watchQueue(): void {
    if (this.isLookComing || this.writer.fair || this.pending() === 0) return;
    this.isLookComing = true;
    host.nextTurn(() => {
      this.isLookComing = false;
      const reading = this.reading();
      if (reading && this.pending() > 0) this.cutInsOf(reading).review();
    });
  }

  /** A writer died inside. If this attachment can repair, `takeNow` has taken the write side too. */
  private recover(): void {
    const { writer } = this;
    try {
      writer.refuseIfMarked();
      writer.release(writer.enter());
    } catch (error) {
      this.leaveAndWake();
      throw error;
    }
  }

  onAwait(hold: ReadHold): void {
    const read = this.readOf(hold);
    if (read) read.isAwaiting = true;
  }

  setPartial(hold: ReadHold, isPartial: boolean): ReadHold {
    const read = this.readOf(hold);
    if (read) read.isPartial = isPartial;
    return hold;
  }

  current(): ReadHold | null {
    if (!this.writer.isReading()) return null;
    const { note } = this.homes;
    return note > 0 ? note : readingIn(this.homes).latest();
  }

  patrol(): void {
    this.writer.patrol(this);
  }

  refuseIfMarked(): void {
    this.writer.refuseIfMarked();
  }

  /** The writer that is inside, or else every blocked thread that is ahead in the ring. */
  blockers(): number[] {
    const label = this.writer.signature();
    return label > 0 ? [label] : blockedAhead(this.ring).map((id) => -labelOf(id));
  }

  isLocked(): boolean {
    return this.writer.hasReaders();
  }

  status(): Status {
    return this.writer.status();
  }
}
