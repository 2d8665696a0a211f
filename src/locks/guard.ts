import type { Guard } from './lock.js';

/** What compiled `using` looks for in an engine that has no `Symbol.dispose`. */
const FALLBACK_DISPOSE = Symbol.for('Symbol.dispose');
const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? FALLBACK_DISPOSE;

export class HoldGuard<Hold> implements Guard {
  // Neither #private nor class fields: those take more code, and the engine inlines only so much.
  declare private readonly raw: { release(hold: Hold): void };
  declare private readonly hold: Hold;

  constructor(raw: { release(hold: Hold): void }, hold: Hold) {
    this.raw = raw;
    this.hold = hold;
  }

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
