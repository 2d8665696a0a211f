import { callSync, expectSyncFunction } from '../core/arguments.js';
import { DeadlockError, OwnerDiedError, timedOut } from '../core/errors.js';
import { Word } from '../core/layout.js';
import type { Region } from '../core/shared.js';
import { host } from '../platform/host.js';
import type { RawLock } from './base.js';

const LABEL = host.label;
/** Keeps serials small integers in every engine. */
const enum Serial {
  Mask = 0x3fffffff,
}
const serials = new Int32Array(1);

/** A number that none of this thread's last billion acquisitions has had. */
export const nextSerial = (): number => (serials[0] = (serials[0] + 1) & Serial.Mask);

/**
 * Ownership, for any lock that admits one thread. A subclass supplies the bare protocol.
 *
 * The thread that wins the lock signs `Holder` before its caller runs, and clears it before the
 * lock goes. So a signature that the next winner finds means that someone died inside, and a death
 * anywhere else leaves none. The lock protects `Holder` and `Serial`, so they need no atomics; a
 * thread outside may read `Holder`, as it can never find its own label there by mistake.
 */
export abstract class Exclusive implements RawLock<number> {
  readonly words: Int32Array;

  constructor(
    readonly region: Region,
    readonly repair?: () => void,
  ) {
    if (repair !== undefined) expectSyncFunction('repair', repair);
    this.words = region.words;
  }

  /** Takes the lock if it is free. */
  abstract tryTake(): boolean;
  /** Takes the lock, waiting if it must. False on timeout. */
  abstract take(timeout: number): boolean;
  abstract give(): void;
  abstract isLocked(): boolean;
  abstract waiters(): number;

  /** Whether waiting would be waiting for this thread. */
  isMine(): boolean {
    return this.words[Word.Holder] === LABEL;
  }

  poll(): number | null {
    return this.tryTake() ? this.enter() : null;
  }

  acquire(timeout: number): number {
    if (this.isMine()) throw this.deadlock();
    return this.finish(this.take(timeout), timeout);
  }

  finish(won: boolean, timeout: number): number {
    if (won) return this.enter();
    throw timedOut(this.region.title, timeout, this.status());
  }

  enter(): number {
    const { words } = this;
    if (words[Word.Holder] !== 0) this.recover();
    words[Word.Holder] = LABEL;
    return (words[Word.Serial] = nextSerial());
  }

  current(): number | null {
    return this.words[Word.Holder] === LABEL ? this.words[Word.Serial] : null;
  }

  release(serial: number): void {
    const { words } = this;
    if (words[Word.Holder] !== LABEL || words[Word.Serial] !== serial) return;
    words[Word.Holder] = 0;
    this.give();
  }

  /** Repairs, or lets the lock go and throws. The mark stays until the caller signs over it. */
  protected recover(): void {
    try {
      this.mark();
      callSync('repair', this.repair!);
    } catch (error) {
      this.give();
      throw error;
    }
  }

  /** For a thread that has found a signature and so knows that its owner is dead. */
  mark(): void {
    this.words[Word.Holder] = -Math.abs(this.words[Word.Holder]);
    this.refuseIfMarked();
  }

  /** Also for a caller that will not wait: the lock may be busy only with others learning of it. */
  refuseIfMarked(): void {
    if (this.repair || this.words[Word.Holder] >= 0) return;
    throw new OwnerDiedError(`${this.region.title} was ${this.holder()}. Use the repair option.`);
  }

  deadlock(): DeadlockError {
    return new DeadlockError(
      `This thread already holds ${this.region.title} (${this.status()}). Release it first.`,
    );
  }

  holder(): string {
    const label = this.words[Word.Holder];
    if (label === 0) return this.isLocked() ? 'held' : 'free';
    return `held by thread ${Math.abs(label) - 1}${label < 0 ? ' when it died' : ''}`;
  }

  status(): string {
    return `${this.holder()}, waiters: ${this.waiters()}`;
  }
}
