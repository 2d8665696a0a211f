import { mix } from './hash.js';

const enum At {
  /** Choices made so far in this schedule. */
  Length,
  /** How many of them are dictated. */
  Prefix,
  /** Whether the dictated ones also say how many options there were, and what led there. */
  Checked,
  /** Sums up everything that has happened in this schedule. */
  Hash,
  /** The state of the random generator, or 0 to take the first option. */
  Random,
  /** The chance of a costly option, out of 2^31. */
  Odds,
  /** Three words for each choice: the option taken, the number of options, and the hash. */
  Choices,
}

export const MAX_CHOICES = 2 ** 19;
export const CHOICES_BYTES = 4 * (At.Choices + 3 * MAX_CHOICES);

/** The choices that make up one schedule. Depth-first search needs nothing else. */
export class Choices {
  constructor(private readonly words: Int32Array) {}

  get length(): number {
    return this.words[At.Length];
  }

  get hash(): number {
    return this.words[At.Hash];
  }

  /** Records something that a replay must repeat. */
  note(value: number): void {
    this.words[At.Hash] = mix(this.words[At.Hash], value);
  }

  /**
   * Picks one of `count` options, of which the first `free` are the ordinary ones. Returns -1 if
   * this schedule has parted from the one that it is meant to repeat.
   */
  choose(count: number, free: number): number {
    const { words } = this;
    const position = words[At.Length]++;
    const at = At.Choices + 3 * position;
    if (position >= words[At.Prefix]) words[at] = words[At.Random] ? this.draw(count, free) : 0;
    else if (words[At.Checked] && (words[at + 1] !== count || words[at + 2] !== this.hash)) {
      return -1;
    }
    words[at + 1] = count;
    words[at + 2] = this.hash;
    this.note(words[at]);
    return words[at] < count ? words[at] : -1;
  }

  private draw(count: number, free: number): number {
    const next = (): number => {
      const state = (this.words[At.Random] = (this.words[At.Random] + 0x6d2b79f5) | 0 || 1);
      return mix(mix(state, 1), 2) >>> 1;
    };
    const isCostly = count > free && next() < this.words[At.Odds];
    return isCostly ? free + (next() % (count - free)) : next() % free;
  }

  rewind(): void {
    this.words[At.Length] = this.words[At.Hash] = 0;
  }

  /** The next choice is one that `branch` has dictated. */
  get isRetracing(): boolean {
    return this.words[At.Checked] === 1 && !this.isComplete();
  }

  /** Whether the schedule went through all the choices that were dictated. */
  isComplete(): boolean {
    return this.length >= this.words[At.Prefix];
  }

  /** The option that the last schedule took at each choice. */
  taken(): number[] {
    const options: number[] = [];
    for (let i = 0; i < this.length; i++) options.push(this.words[At.Choices + 3 * i]);
    return options;
  }

  /** How many options the last schedule had at a choice. */
  countAt(position: number): number {
    return this.words[At.Choices + 3 * position + 1];
  }

  /** Dictates the next schedule's choices. After them, it takes first options. */
  follow(choices: readonly number[]): void {
    choices.forEach((choice, i) => (this.words[At.Choices + 3 * i] = choice));
    this.words[At.Prefix] = choices.length;
    this.words[At.Checked] = this.words[At.Random] = 0;
  }

  /** Makes the next schedule the random one that has this number in the series of `seed`. */
  shuffle(seed: number, number: number, odds: number): void {
    this.words[At.Prefix] = 0;
    this.words[At.Random] = mix(mix(seed, 0), number);
    this.words[At.Odds] = Math.min(odds * 2 ** 31, 2 ** 31 - 1);
  }

  /** Makes the next schedule repeat the last one up to a choice, and take another option there. */
  branch(position: number, option: number): void {
    this.words[At.Choices + 3 * position] = option;
    this.words[At.Prefix] = position + 1;
    this.words[At.Checked] = 1;
  }

  /** Dictates the next schedule in depth-first order, varying only the first `depth` choices. */
  advance(depth: number): boolean {
    const { words } = this;
    for (let position = depth - 1; position >= 0; position--) {
      const at = At.Choices + 3 * position;
      if (words[at] + 1 === words[at + 1]) continue;
      this.branch(position, words[at] + 1);
      return true;
    }
    return false;
  }
}
