import { NONE } from '../../core/layout.js';
import type { Region } from '../../core/region.js';
import { Robust } from '../../locks/robust.js';
import type { AsyncWait } from '../../wait/async/async-wait.js';
import { overtakeOrWait } from '../../wait/blocking/overtaking.js';
import type { Hash } from './hash.js';
import type { KeyRing } from './key-ring.js';
import type { KeySpace } from './key-space.js';
import { heldByMe, isHeld } from './key-table.js';

/** Messages show no more of a key than this. */
const SHOWN_CHARACTERS = 200;

class KeyRegion implements Region {
  readonly kind = 'Key';
  readonly isPlaced = false;
  readonly words: Region['words'];
  readonly name: string | undefined;
  readonly lockName: string | undefined;

  constructor(
    private readonly whole: Region,
    private readonly key: string | number,
  ) {
    this.words = whole.words;
    this.name = whole.name;
    this.lockName = whole.lockName;
  }

  get title(): string {
    const { key, whole } = this;
    if (typeof key === 'number') return `${whole.title} key ${key}`;
    const shown = key.length > SHOWN_CHARACTERS ? `${key.slice(0, SHOWN_CHARACTERS)}\u2026` : key;
    return `${whole.title} key ${JSON.stringify(shown)}`;
  }
}

/** The lock of one key. `base` is the entry in which this thread last held it. */
export class RawKey extends Robust {
  declare words: Int32Array;
  readonly ring: KeyRing;

  constructor(
    private readonly space: KeySpace,
    key: string | number,
    hash: Hash,
    repair: (() => void) | undefined,
  ) {
    super(new KeyRegion(space.region, key), repair);
    this.ring = space.ringOf(hash);
  }

  private entry(): number {
    return this.space.table.find(this.ring.hash);
  }

  /** Returns whether there is an entry. */
  private holdIn(entry: number): boolean {
    if (entry === NONE) return false;
    this.words = this.space.cells.words;
    this.base = entry;
    return true;
  }

  takeNow(): boolean {
    return this.holdIn(this.space.take(this.ring, this.base));
  }

  override acquire(timeout: number): number {
    return this.ring.tryPass(this) ? this.enter() : super.acquire(timeout);
  }

  override pollAsync(): number | null {
    // Most keys have no waiter, and need no name in this thread's table of queues.
    if (!this.ring.looksUnused) return super.pollAsync();
    return this.takeNow() ? this.enter() : null;
  }

  take(timeout: number): boolean {
    this.space.prepareToWait(this.ring);
    return overtakeOrWait(this, timeout);
  }

  override waitAsync(wait: AsyncWait): AsyncWait {
    this.space.prepareToWait(this.ring);
    return super.waitAsync(wait);
  }

  give(): void {
    this.space.give(this.base, this.ring);
  }

  /** For a waiter that has given up, and may have been the last. */
  gaveUp(): void {
    const entry = this.entry();
    if (entry !== NONE) this.space.dropIfUnused(entry);
  }

  patrol(): void {
    const entry = this.entry();
    const ownerDied = entry !== NONE && this.space.reclaim(entry);
    this.ring.patrol(this, ownerDied);
  }

  protected override recover(): void {
    super.recover();
    this.space.unmark(this.base);
  }

  override isMine(): boolean {
    const entry = this.entry();
    return entry !== NONE && this.space.table.state(entry) === heldByMe() && this.holdIn(entry);
  }

  override current(): number | null {
    return this.isMine() ? super.current() : null;
  }

  override signature(): number {
    for (let entry = this.entry(); entry !== NONE; entry = this.entry()) {
      const label = this.space.signatureIn(entry);
      if (this.space.table.isFor(entry, this.ring.hash)) return label;
    }
    return 0;
  }

  /**
   * By a view of its own. A ring that has read the chain takes fewer steps later, and the checker's
   * trace must be able to describe a key without changing the schedule.
   */
  override waiters(): number {
    return this.space.ringOf(this.ring.hash).count();
  }

  isLocked(): boolean {
    const entry = this.entry();
    return entry !== NONE && isHeld(this.space.table.state(entry));
  }
}
