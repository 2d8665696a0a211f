// An audio thread, which has no timers, no clock and no `crypto`, and may not block.
import { Mutex } from 'worker-locks';

class Counter extends AudioWorkletProcessor {
  constructor({ processorOptions: { lock, held, words, laps } }) {
    super();
    Object.assign(this, { lock: Mutex.from(lock), held: Mutex.from(held), words, laps });
  }

  /** Tries for both locks in each of the laps, and reports how often it got each. */
  process() {
    const wins = { lock: 0, held: 0 };
    for (let lap = 0; lap < this.laps || wins.lock === 0; lap++) {
      if (this.held.tryLock()) wins.held++;
      if (!this.lock.tryLock()) continue;
      this.words[0]++;
      wins.lock++;
      this.lock.unlock();
    }
    this.port.postMessage(wins);
    return false;
  }
}

registerProcessor('counter', Counter);
