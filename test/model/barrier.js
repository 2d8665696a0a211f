// Commands for a Barrier, and its reference model: the parties that have arrived, and a flag.
import assert from 'node:assert/strict';

const PARTIES = 3;

export class BarrierDriver {
  /** Async parties whose promises have not settled. */
  #unsettled = new Set();

  constructor(world) {
    this.world = world;
    this.#renew();
  }

  #renew() {
    this.barrier = { attached: this.world.share('Barrier', PARTIES), arrived: [], isBroken: false };
  }

  /** Returns the barrier that it came to. A broken one turns one party away, and is replaced. */
  #arrive(party) {
    const { barrier } = this;
    party.onLimit = (error) => {
      if (!barrier.arrived.includes(party)) return;
      endRound(barrier, 'BrokenBarrierError');
      barrier.isBroken = true;
      party.outcome = error;
    };
    if (barrier.isBroken) {
      party.outcome = 'BrokenBarrierError';
      this.#renew();
    } else if (barrier.arrived.push(party) === PARTIES) {
      endRound(barrier, false);
      party.outcome = true;
    }
    return barrier.attached;
  }

  barrierWait({ thread, blockFor }) {
    const party = {};
    const barrier = this.#arrive(party)(thread);
    party.onLimit('TimeoutError');
    const outcome = this.world.outcomeOf(() => barrier.wait({ timeout: blockFor }));
    this.world.expectOutcome('Barrier.wait', outcome, [party.outcome]);
  }

  barrierWaitAsync(command) {
    const { world } = this;
    const party = {};
    const barrier = this.#arrive(party)(command.thread);
    this.#unsettled.add(party);
    const settle = world.checked((outcome) => {
      world.expectOutcome('Barrier.waitAsync', outcome, [party.outcome]);
      world.waits.delete(party);
      this.#unsettled.delete(party);
    });
    barrier.waitAsync(world.startWait(party, command)).then(settle, ({ name }) => settle(name));
  }

  expectIdle() {
    assert.equal(this.#unsettled.size, this.barrier.arrived.length, 'A party was left waiting.');
  }

  finish() {
    while (this.barrier.arrived.length > 0) this.barrierWaitAsync({ thread: 0, timeout: Infinity });
  }
}

function endRound(barrier, outcome) {
  for (const party of barrier.arrived.splice(0)) party.outcome = outcome;
}
