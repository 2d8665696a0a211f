/** One line of a timeline: what a thread did, and the machine just after. */
export interface Step {
  /** `A` for the scenario's first thread, and so on. */
  readonly thread: string;
  readonly action: string;
  /** For each CPU, whether interrupts are on. */
  readonly interrupts: boolean[];
  /** The last value seen in each cell and lock, by name. */
  readonly memory: Record<string, number>;
  /** The threads on any wait queue, in order of arrival. */
  readonly waitQueue: string[];
  readonly readyQueue: string[];
}
