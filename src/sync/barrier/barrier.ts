import { asyncLimits, blockingTimeout, expectInteger } from '../../core/arguments.js';
import { attach, type Kind } from '../../core/attach.js';
import { NONE, Size } from '../../core/layout.js';
import type { NameOptions, TimeoutOptions, WaitOptions } from '../../core/options.js';
import { regionFor } from '../../core/region.js';
import { Shared } from '../../core/shared.js';
import { AsyncWait } from '../../wait/async/async-wait.js';
import { park } from '../../wait/blocking/park.js';
import { eventQueueFor } from '../event-queue.js';
import { BlockedNode, Party, Rounds } from './rounds.js';

const MAX_PARTIES = 1_048_576;

const BARRIER: Kind<Barrier, NameOptions> = {
  name: 'Barrier',
  bytes: Size.WideRingBytes,
  construct: (options) => new Barrier(1, options),
};

/**
 * Holds parties until all have arrived, round after round. If a waiting party times out, aborts or
 * dies, the barrier is broken for good, and the others get `BrokenBarrierError`.
 */
export class Barrier extends Shared<'Barrier'> {
  readonly #rounds: Rounds;

  constructor(parties: number, options?: NameOptions) {
    expectInteger('parties', parties, 1, MAX_PARTIES);
    const region = regionFor(BARRIER, options);
    super(region);
    this.#rounds = new Rounds(region, parties);
  }

  /** Attaches to a barrier that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): Barrier {
    return attach(BARRIER, clone, options);
  }

  /** Blocks until the round is complete. Returns true in exactly one party of each round. */
  wait(options?: TimeoutOptions): boolean {
    const timeout = blockingTimeout(options);
    const rounds = this.#rounds;
    const party = new Party(rounds);
    let node: BlockedNode | undefined;
    try {
      party.round = rounds.arrive(() => {
        node ??= new BlockedNode(rounds.ring).prepare();
      });
      if (party.round === NONE) return true;
      const isQuick = rounds.spinner.until(() => rounds.isOver(party.round));
      return party.finish(isQuick || park(node!, party, timeout), timeout);
    } finally {
      node?.leave();
    }
  }

  /** `wait` without blocking. Each call is one party, even within one thread. */
  async waitAsync(options?: WaitOptions): Promise<boolean> {
    const wait = new AsyncWait(asyncLimits(options));
    const rounds = this.#rounds;
    const party = new Party(rounds);
    try {
      party.round = rounds.arrive(() => {
        if (!wait.isPending) wait.join(eventQueueFor(rounds.ring), party);
      });
      if (party.round === NONE) return true;
      while (!wait.isOver()) await wait.sleep();
      return wait.result(party);
    } finally {
      wait.dispose();
    }
  }

  /** @internal */
  protected describe(): string {
    return this.#rounds.describe();
  }
}
