import { host } from '../platform/host.js';
import { now } from './clock.js';
import { type BackOff, BEFORE_QUEUEING, spin } from './spin.js';

const HOT_MS = 0.0005;
const STAND_BACK: BackOff = { first: 0.016, longest: 0.016, budget: 0.08 };

export interface Overtakable {
  readonly words: Int32Array;
  looksFree(): boolean;
  tryTake(): boolean;
}

export class Overtaking {
  private waitedAt = 0;
  private serialThen = 0;

  constructor(private readonly lock: Overtakable) {}

  run(start: number, _timeout: number): boolean {
    const { lock } = this;
    const isHot = start - this.waitedAt < HOT_MS * (host.serial - this.serialThen);
    const won = spin(
      isHot ? STAND_BACK : BEFORE_QUEUEING,
      () => lock.looksFree() && lock.tryTake(),
    );
    this.waitedAt = now();
    this.serialThen = host.serial;
    return won;
  }
}
