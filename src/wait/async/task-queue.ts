import { SortedList } from '../../core/sorted-list.js';
import { host } from '../../platform/host.js';
import { watchWord } from '../../platform/wait-async.js';
import { hasSeenTrouble } from '../clock.js';
import type { WaitNode } from '../ring/wait-node.js';
import type { AsyncWait } from './async-wait.js';
import { Dispatcher } from './dispatcher.js';

/** A thread's tasks that wait on one ring, in order. They share one slot, which shows the head. */
export abstract class TaskQueue<Node extends WaitNode = WaitNode> {
  readonly tasks = new SortedList<AsyncWait>();
  protected readonly dispatcher: Dispatcher = (host.locals.dispatcher ??= new Dispatcher());
  /** The head has looked, and will be woken. Until then it is sure to look by the next turn. */
  protected isParked = false;
  /** Set while it hears wake-ups from other threads, on the word `#index`. */
  #stopListening: (() => void) | undefined;
  #index = 0;
  #hasPatrolled = false;
  #isVisitComing = false;

  constructor(
    readonly key: string,
    protected readonly node: Node,
  ) {}

  wake(): void {
    if (this.tasks.head) this.dispatcher.resume(this.tasks.head);
  }

  protected requestVisit(): void {
    if (!this.#isVisitComing) this.dispatcher.requestTurn().push(this);
    this.#isVisitComing = true;
  }

  /** Returns false if a wake-up has come since the node was prepared. */
  protected park(): boolean {
    this.requestVisit();
    return (this.isParked = this.node.markParked());
  }

  /** The slot shows a head that has not yet looked. */
  protected unpark(): void {
    this.isParked = this.#hasPatrolled = false;
    this.requestVisit();
  }

  onTurn(): void {
    this.#isVisitComing = false;
    if (!this.tasks.head) return;
    if (!this.isParked || !this.#listen()) return this.wake();
    this.dispatcher.patrol.due.add(this);
    if (!this.#hasPatrolled && hasSeenTrouble()) this.patrol();
  }

  /** Makes sure that a `notify` will be heard. Returns false if a wake-up has come already. */
  #listen(): boolean {
    const { ring, index, expected } = this.node;
    if (this.#stopListening && this.#index === index) return true;
    this.#stopListening?.();
    this.#index = index;
    this.#stopListening = watchWord(ring.words, index, expected, () => {
      this.#stopListening = undefined;
      this.wake();
    });
    return this.#stopListening !== undefined;
  }

  /** It has lost its last task. */
  protected emptied(mayKeep: boolean): void {
    this.#stopListening?.();
    this.#stopListening = undefined;
    this.dispatcher.emptied(this, mayKeep);
  }

  patrol(): void {
    if (!this.tasks.head) return;
    this.#hasPatrolled = true;
    this.tasks.head.goal!.patrol?.();
    const { ring, index, expected } = this.node;
    // A waker may have died between changing the word and its `notify`, and no other repeats that.
    if (this.isParked && ring.words[index] !== expected) this.wake();
    if (this.tasks.head && this.isBehind(0)) this.dispatcher.patrol.behind.add(this);
    const { watched } = host.locals;
    if (watched) for (const id of ring.waiterIds()) watched.add(id);
  }

  isBehind(flags: number): boolean {
    return !this.node.ring.looksEmpty(flags, this.node.ticket);
  }

  close(): void {
    this.node.leave();
  }
}
