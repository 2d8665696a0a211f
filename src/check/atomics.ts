import { INVALID, type Settings } from '../scheduler/model.js';
import type { Stage } from '../scheduler/stage.js';
import { mix } from '../scheduler/trail.js';
import { Memory } from './memory.js';
import { Advice, Spins } from './spins.js';
import type { Threads } from './threads.js';

const OPERATIONS = [
  'load',
  'store',
  'exchange',
  'compareExchange',
  'add',
  'sub',
  'and',
  'or',
  'xor',
  'wait',
  'notify',
];

/** Any integer array behaves as this one does, as far as this file looks. */
type Words = Int32Array;
type Operand = number | bigint | undefined;
type Operation = (array: Words, index: number, a?: Operand, b?: Operand) => number | string;

const real = Object.fromEntries(
  OPERATIONS.map((name) => [name, Reflect.get(Atomics, name) as Operation]),
);
const digest = (value: Operand): number =>
  typeof value === 'bigint' ? Number(BigInt.asIntN(32, value ^ (value >> 32n))) : Number(value) | 0;

/** Replaces this worker's `Atomics` methods with ones that consult the scheduler first. */
export class Interceptor {
  isOn = false;
  private readonly memory: Memory;
  private readonly spins: Spins;

  constructor(
    private readonly stage: Stage,
    private readonly threads: Threads,
    settings: Settings,
  ) {
    this.memory = new Memory(stage.self);
    this.spins = new Spins(threads.clock, settings);
  }

  install(): void {
    OPERATIONS.forEach((name, code) => {
      const operation: Operation = (array, index, a, b) => {
        if (!this.isOn) return real[name](array, index, a, b);
        this.threads.entrance = operation;
        return this.perform(name, code, array, index, a, b);
      };
      Reflect.set(Atomics, name, operation);
    });
  }

  during(shared: unknown, body: () => void): void {
    this.memory.begin(shared);
    this.spins.begin();
    this.threads.countStep();
    this.isOn = true;
    try {
      body();
    } finally {
      this.isOn = false;
    }
  }

  private perform(
    name: string,
    code: number,
    array: Words,
    given: number,
    a: Operand,
    b: Operand,
  ): number | string {
    const { stage, threads, spins, memory } = this;
    stage.step();
    // The real `load` also throws the real errors for a bad array or index.
    const found = real.load(array, given) as number;
    const index = Math.trunc(Number(given)) || 0;
    const { id, problem } = memory.find(array.buffer);
    if (problem) stage.fail(INVALID, problem);
    const byte = array.byteOffset + index * array.BYTES_PER_ELEMENT;
    const operands = mix(digest(a), name === 'wait' ? 0 : digest(b));
    const signature = mix(mix(mix(mix(code, id), byte), operands), digest(found));

    spins.sync(threads.writes);
    const advice = spins.advise(signature, threads.entrance!);
    const isNew = advice !== Advice.Skip;
    if (isNew) {
      threads.countStep();
      stage.trail.note(signature);
      if (advice === Advice.Choose) threads.offer();
      else if (advice === Advice.Block) threads.spin();
      else if (spins.yields === 1 && stage.choose(2, 2) === 1) spins.carryOn();
      else threads.rotate();
      spins.sync(threads.writes);
    }

    const log = (outcome: number | string): void => {
      const shown = [memory.describe(array, index), a, b].filter((it) => it !== undefined);
      threads.log(`${name}(${shown.slice(0, name === 'wait' ? 2 : 3).join(', ')}) → ${outcome}`);
    };
    const isLogged = isNew && stage.isTracing;
    let result: number | string;
    if (name === 'wait') {
      result = real.wait(array, index, a, 0);
      const timeout = Number.isNaN(Number(b)) ? Infinity : Number(b);
      if (result !== 'not-equal' && timeout > 0) {
        if (stage.isTracing) log('sleeps');
        result = threads.sleep(id, byte, timeout) ? 'ok' : 'timed-out';
        spins.forget();
      }
    } else if (name === 'notify') {
      real.notify(array, index, a);
      const count = a === undefined ? Infinity : Math.max(Math.trunc(Number(a)) || 0, 0);
      result = threads.notify(id, byte, count);
      if (result > 0) this.wrote(array);
    } else {
      const before = array[index];
      result = real[name](array, index, a, b);
      if (array[index] !== before) this.wrote(array);
    }
    if (isNew)
      spins.saw(mix(signature, typeof result === 'string' ? result.length : digest(result)));
    if (isLogged) log(result);
    return result;
  }

  private wrote(array: Words): void {
    if (!this.memory.noteWrite(array.buffer)) {
      this.stage.fail(
        INVALID,
        'A thread wrote to a buffer that did not come from setup(). Each thread loads the module ' +
          'for itself, so a buffer made at the top of it is not shared.',
      );
    }
    this.threads.wrote();
    this.spins.wrote(this.threads.writes);
  }
}
