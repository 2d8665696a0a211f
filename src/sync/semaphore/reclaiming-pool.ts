import { Header, NONE, Size } from '../../core/layout.js';
import { SlotTable } from '../../core/slot-table.js';
import { host } from '../../platform/host.js';
import { Pool } from './pool.js';

const LEDGER_TOP = Header.Own;
/** 1 once `reduce` has been called. */
const WAS_REDUCED = Header.Own + 1;
/** Threads that can be inside `withPermit` at once. More wait. */
const LEDGER_THREADS = 1024;

export const RECLAIMING_POOL_BYTES: number = Size.RingBytes + 8 * LEDGER_THREADS;

/**
 * Permits that come back when their thread dies.
 *
 *   State     the permits that are available, or out on loan to a scope
 *   ledger    after the ring: for each thread, the permits that its scopes have on loan
 *
 * What is available is State less the ledger. So one write both takes permits and says who has them,
 * and one write returns them: no death can fall between the two. A thread writes its loan and then
 * adds up the ledger, so of two that race for the last permit at least one sees the other.
 */
export class ReclaimingPool extends Pool {
  private readonly ledger = new SlotTable(
    this.region.words,
    LEDGER_TOP,
    Size.RingBytes / 4,
    LEDGER_THREADS,
  );

  override take(count: number, isScoped: boolean): boolean {
    if (!this.borrow(count)) return false;
    if (isScoped) return true;
    // These are to have no owner. They leave State first, or for a moment they would look free.
    const isTaken = this.adjust(-count);
    this.repay(count);
    return isTaken;
  }

  override give(count: number, isScoped: boolean): void {
    if (isScoped) this.repay(count);
    else super.give(count, isScoped);
  }

  /** This thread's slot in the ledger, or NONE. Plain reads will do: nobody else writes its id. */
  private ownSlot(): number {
    const { ledger } = this;
    let slot = ledger.words[LEDGER_TOP] - 1;
    while (slot >= 0 && ledger.words[ledger.idWord(slot)] !== host.id) slot--;
    return slot;
  }

  private borrow(count: number): boolean {
    const { ledger } = this;
    // Look before leaping, or a waiter would wake itself for ever by stepping back.
    while (this.balance() >= count) {
      const own = this.ownSlot();
      const slot = own === NONE ? ledger.take() : own;
      if (slot === NONE) return false;
      Atomics.add(ledger.words, ledger.dataWord(slot), count);
      if (this.balance() >= 0) return true;
      this.repay(count);
    }
    return false;
  }

  private repay(count: number): void {
    const { ledger } = this;
    const slot = this.ownSlot();
    if (ledger.data(slot) === count) ledger.free(slot);
    else Atomics.sub(ledger.words, ledger.dataWord(slot), count);
    this.ring.released();
  }

  /** The ledger is read first, so that permits on their way out of it are not missed in both. */
  private balance(): number {
    let onLoan = 0;
    for (let slot = this.ledger.top() - 1; slot >= 0; slot--) onLoan += this.ledger.data(slot);
    return super.available() - onLoan;
  }

  override reduce(count: number): void {
    Atomics.store(this.ledger.words, WAS_REDUCED, 1);
    super.reduce(count);
  }

  /** Without `reduce`, a balance below 0 is only a borrower that is about to step back. */
  override available(): number {
    const balance = this.balance();
    return balance < 0 && Atomics.load(this.ledger.words, WAS_REDUCED) === 0 ? 0 : balance;
  }

  override reclaim(): boolean {
    const sawDeath = this.ledger.sweep();
    if (sawDeath) this.ring.wakeFirst();
    return sawDeath;
  }
}
