import { Header } from '../core/layout.js';
import { Exclusive } from '../locks/exclusive.js';
import { access, disableInterrupts, enableInterrupts, reportTwoHolders } from './kernel.js';

export const FREE = 0;
export const BUSY = 1;

/** What the two interrupt locks have in common. State is the lock's value: FREE or BUSY. */
export abstract class InterruptLock extends Exclusive {
  protected load(): number {
    return access(this.region, 'load');
  }

  protected store(value: number): void {
    access(this.region, 'store', value);
  }

  tryTake(): boolean {
    disableInterrupts();
    const isFree = this.load() === FREE;
    if (isFree) this.store(BUSY);
    enableInterrupts();
    return isFree;
  }

  /** No thread dies here, so another thread's signature means that it is still inside. */
  protected override recover(): void {
    reportTwoHolders(this.words[Header.Holder] - 1);
  }

  /** A look from outside the machine: it takes no step. */
  isLocked(): boolean {
    return this.words[Header.State] === BUSY;
  }
}
