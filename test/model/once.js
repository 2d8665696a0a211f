// Commands for a Once, and its reference model: whose function is running, and whether one has ended.
import assert from 'node:assert/strict';
import { deferred } from '../support/threads.js';

class FunctionError extends Error {
  name = 'FunctionError';
}

export class OnceDriver {
  #onces = [];

  constructor(world) {
    this.world = world;
    this.#renew();
  }

  #renew() {
    this.once = { attached: this.world.share('Once'), pending: new Set(), isDone: false };
    this.#onces.push(this.once);
  }

  /** One that is done serves one more call, and is replaced. */
  #take() {
    const { once } = this;
    if (once.isDone) this.#renew();
    return once;
  }

  onceCall({ thread, blockFor, isBrief }) {
    const once = this.#take();
    let allowed = [isBrief ? 'done' : 'FunctionError'];
    if (once.isDone) allowed = ['done'];
    else if (once.runner)
      allowed = [once.runner.thread === thread ? 'DeadlockError' : 'TimeoutError'];
    else if ([...once.pending].some((call) => call.thread !== thread)) allowed.push('TimeoutError');
    const fn = () => {
      expectMayRun(once);
      once.isDone = isBrief;
      if (!isBrief) throw new FunctionError();
    };
    const act = () => once.attached(thread).call(fn, { timeout: blockFor }) ?? 'done';
    this.world.expectOutcome('Once.call', this.world.outcomeOf(act), allowed);
    if (once.isDone) assert.ok(once.attached(thread).isDone);
  }

  onceCallAsync(command) {
    const { world } = this;
    const [once, call] = [this.#take(), { gate: deferred() }];
    const begin = world.checked(() => {
      expectMayRun(once);
      once.runner = call;
      once.pending.delete(call);
    });
    const fn = async () => {
      begin();
      const succeeds = await call.gate.promise;
      once.runner = undefined;
      once.isDone = succeeds;
      call.outcome = succeeds ? 'done' : 'FunctionError';
      if (!succeeds) throw new FunctionError();
    };
    const settle = world.checked((outcome) => {
      const allowed = [...world.limitsReached(call), once.isDone && 'done'];
      world.expectOutcome('Once.callAsync', outcome, call.outcome ? [call.outcome] : allowed);
      world.waits.delete(call);
      once.pending.delete(call);
    });
    once.pending.add(call);
    const result = once.attached(command.thread).callAsync(fn, world.startWait(call, command));
    result.then(
      () => settle('done'),
      ({ name }) => settle(name),
    );
  }

  /** The running function returns if `isBrief`, and otherwise throws. */
  onceEnd({ isBrief }) {
    this.once.runner?.gate.resolve(isBrief);
  }

  expectIdle() {
    for (const { attached, isDone, runner, pending } of this.#onces) {
      assert.equal(attached(0).isDone, isDone);
      for (const call of pending) {
        assert.ok(runner, 'A call is waiting, but no function is running.');
        assert.deepEqual(this.world.limitsReached(call), [], 'A call should have ended.');
      }
    }
  }

  finish() {
    this.onceEnd({ isBrief: true });
  }
}

function expectMayRun({ isDone, runner }) {
  assert.ok(!isDone && !runner, 'A second function ran.');
}
