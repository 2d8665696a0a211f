import type { Guard } from './lock.js';

/** What compiled `using` looks for in an engine that has no `Symbol.dispose`. */
const FALLBACK_DISPOSE = Symbol.for('Symbol.dispose');
const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? FALLBACK_DISPOSE;

export class HoldGuard<Hold> implements Guard {
  // Not #private: those take more code, and the engine inlines only so much.
  constructor(
    private readonly raw: { release(hold: Hold): void },
    private readonly hold: Hold,
  ) {}

  unlock(): void {
    this.raw.release(this.hold);
  }

  [DISPOSE](): void {
    this.unlock();
  }

  [FALLBACK_DISPOSE](): void {
    this.unlock();
  }

  /** Keeps Vue from wrapping the guard, and the lock behind it, in a Proxy. */
  get [Symbol.toStringTag](): string {
    return 'Guard';
  }
}
