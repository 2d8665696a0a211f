import { asyncLimits, blockingTimeout, expectInteger, expectType } from '../../core/arguments.js';
import { attach, expectUnchanged, type Kind } from '../../core/attach.js';
import type { Detached } from '../../core/clone.js';
import { timedOut, type TimeoutError } from '../../core/errors.js';
import type { NameOptions, TimeoutOptions, WaitOptions } from '../../core/options.js';
import { regionFor } from '../../core/region.js';
import { Shared } from '../../core/shared.js';
import { AdaptiveSpin } from '../../wait/blocking/spin.js';
import { transferBlocking } from './blocking.js';
import { Claim } from './claim.js';
import { ChannelEnd, channelEndBytes } from './end.js';
import { ChannelWord } from './layout.js';
import { lineAt, transferInLine } from './line.js';
import { encodeMessage, type Message } from './message.js';
import { MessageRing, messageRingBytes } from './message-ring.js';
import { turnIfDue } from './pace.js';
import { attemptUnder, channelClosed, type ChannelParts } from './transfer.js';
import { Receiving, Sender, Sending, type Transfer } from './transfer.js';

/** Lets a channel carry other values than strings, numbers and bytes. */
export interface Codec<T> {
  encode(value: T): string | Uint8Array;
  /** Gets what `encode` returned. The type lets a function for either kind stand here. */
  decode(message: string & Uint8Array): T;
}

/** Options of `new Channel` and `Channel.from`. */
export interface ChannelOptions<T = Message> extends NameOptions {
  /** The bytes of messages that it holds, and the size of the largest. Default: 1 MiB. */
  capacity?: number | undefined;
  /** It belongs to this attachment: a clone does not carry it. */
  codec?: Codec<T> | undefined;
}

const DEFAULT_CHANNEL_CAPACITY = 1_048_576;
const MAX_CHANNEL_CAPACITY = 536_870_912;

const CHANNEL: Kind<Channel<unknown>, ChannelOptions<unknown>> = {
  name: 'Channel',
  construct: (options) => new Channel(options),
};

function expectCodec(codec: Codec<unknown>): void {
  expectType('codec', codec, 'object');
  for (const name of ['encode', 'decode']) {
    expectType(`codec.${name}`, Reflect.get(codec, name), 'function');
  }
}

/**
 * A bounded queue of messages between any number of threads. Each message goes to one receiver, in
 * the order sent. It survives the death of any thread, and needs no `repair`.
 */
export class Channel<T = Message> extends Shared<'Channel'> {
  /** The `capacity` option. */
  readonly capacity: number;
  readonly #parts: ChannelParts;
  readonly #codec: Codec<T> | undefined;
  readonly #spinner = new AdaptiveSpin();

  constructor(options?: ChannelOptions<T>) {
    const { capacity = DEFAULT_CHANNEL_CAPACITY, codec } = options ?? {};
    expectInteger('capacity', capacity, 1, MAX_CHANNEL_CAPACITY);
    if (codec !== undefined) expectCodec(codec);
    const sendAt = 4 * ChannelWord.End;
    const receiveAt = sendAt + channelEndBytes();
    const messagesAt = receiveAt + channelEndBytes();
    const bytes = messagesAt + messageRingBytes(capacity);
    const region = regionFor({ ...CHANNEL, bytes }, options);
    super(region);

    const { words, title } = region;
    this.capacity = words[ChannelWord.Capacity] ||= capacity;
    expectUnchanged(region, 'capacity', options?.capacity, this.capacity);
    this.#codec = codec;
    const sendEnd = new ChannelEnd(words, sendAt, ChannelWord.WakeReceivers, title);
    this.#parts = {
      named: region,
      ring: new MessageRing(words, messagesAt),
      claim: new Claim(words, sendEnd),
      sendEnd,
      receiveEnd: new ChannelEnd(words, receiveAt, ChannelWord.WakeSenders, title),
    };
  }

  /** Attaches to a channel that came through a structured clone, with its `name` and `capacity`. */
  static from<T = Message>(clone: Detached<Channel<T>>, options?: ChannelOptions<T>): Channel<T>;
  static from<T = Message>(clone: unknown, options?: ChannelOptions<T>): Channel<T>;
  static from(clone: unknown, options?: ChannelOptions<unknown>): Channel<unknown> {
    return attach(CHANNEL, clone, options);
  }

  /**
   * Blocks until the message is in the channel.
   * @throws `ClosedError`, `TimeoutError`, or `RangeError` if it is larger than `capacity`.
   */
  send(value: T, options?: TimeoutOptions): void {
    const timeout = blockingTimeout(options);
    this.#block(this.#sending(value, Sender.Blocking), timeout);
  }

  /** `send` without blocking. One thread's calls are served in order. */
  async sendAsync(value: T, options?: WaitOptions): Promise<void> {
    const limits = asyncLimits(options);
    const sending = this.#sending(value, Sender.Task);
    let isSent = attemptAtOnce(sending);
    if (!isSent) {
      sending.keepCopy();
      isSent = await transferInLine(sending, limits);
    }
    const turn = turnIfDue();
    if (turn) await turn;
    if (!isSent) throw this.#timedOut(limits.timeout);
  }

  /** Sends if that needs no waiting, and returns whether it did. */
  trySend(value: T): boolean {
    const sending = this.#sending(value, Sender.Try);
    if (this.isClosed) throw channelClosed(this.#parts.named);
    return attemptAtOnce(sending);
  }

  /**
   * Blocks until it has the oldest message.
   * @throws `TimeoutError`, or `ClosedError` once the channel is closed and empty.
   */
  receive(options?: TimeoutOptions): T {
    return this.#valueOrClosed(this.#take(options));
  }

  /** `receive` without blocking. One thread's calls are served in order. */
  receiveAsync(options?: WaitOptions): Promise<T> {
    return this.#takeAsync(options, (message) => this.#valueOrClosed(message));
  }

  /** The oldest message, or undefined if there is none. */
  tryReceive(): T | undefined {
    const receiving = new Receiving(this.#parts);
    if (!receiving.isStuck()) attemptUnder(receiving.near.takeSoon(), receiving);
    return this.#step(receiving.message).value;
  }

  /** Refuses all further messages, those of waiting senders too. Those in it can be received. */
  close(): void {
    const { ring, sendEnd, receiveEnd } = this.#parts;
    sendEnd.announce(() => receiveEnd.announce(() => ring.close()));
  }

  /** Whether any thread has called `close`. Messages may still be in it. */
  get isClosed(): boolean {
    return this.#parts.ring.isClosed();
  }

  /** Receives, blocking, until the channel is closed and empty. */
  [Symbol.iterator](): IterableIterator<T> {
    const iterator: IterableIterator<T> = {
      next: () => this.#step(this.#take(undefined)),
      [Symbol.iterator]: () => iterator,
    };
    return iterator;
  }

  /** Receives, without blocking, until the channel is closed and empty. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    const iterator: AsyncIterableIterator<T> = {
      next: () => this.#takeAsync(undefined, (message) => this.#step(message)),
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }

  #sending(value: T, sender: Sender): Sending {
    const message = this.#codec
      ? encodeMessage(this.#codec.encode(value), 'the result of codec.encode')
      : encodeMessage(value, 'a message');
    if (message.bytes.length <= this.capacity) return new Sending(this.#parts, message, sender);
    throw new RangeError(
      `A message of ${message.bytes.length} bytes can never fit in ${this.#parts.named.title}, ` +
        `whose capacity is ${this.capacity} bytes.`,
    );
  }

  #block(transfer: Transfer, timeout: number): void {
    if (!transferBlocking(transfer, timeout, this.#spinner)) throw this.#timedOut(timeout);
  }

  /** Undefined means that the channel is closed and empty. */
  #take(options: TimeoutOptions | undefined): Message | undefined {
    const receiving = new Receiving(this.#parts);
    this.#block(receiving, blockingTimeout(options));
    return receiving.message;
  }

  async #takeAsync<Result>(
    options: WaitOptions | undefined,
    resultOf: (message: Message | undefined) => Result,
  ): Promise<Result> {
    const limits = asyncLimits(options);
    const receiving = new Receiving(this.#parts);
    const isInTime = attemptAtOnce(receiving) || (await transferInLine(receiving, limits));
    const turn = turnIfDue();
    if (turn) await turn;
    if (!isInTime) throw this.#timedOut(limits.timeout);
    return resultOf(receiving.message);
  }

  #decode(message: Message): T {
    return this.#codec ? this.#codec.decode(message as string & Uint8Array) : (message as T);
  }

  #valueOrClosed(message: Message | undefined): T {
    if (message === undefined) throw channelClosed(this.#parts.named);
    return this.#decode(message);
  }

  #step(message: Message | undefined): IteratorResult<T, undefined> {
    if (message === undefined) return { done: true, value: undefined };
    return { done: false, value: this.#decode(message) };
  }

  #timedOut(timeout: number): TimeoutError {
    return timedOut(this.#parts.named, timeout, { text: this.describe() });
  }

  /** @internal */
  protected describe(): string {
    const { ring } = this.#parts;
    const used = Math.min(ring.usedBytes(), this.capacity);
    return `${ring.isClosed() ? 'closed' : 'open'}, bytes in use: ${used} of ${this.capacity}`;
  }
}

/**
 * An attempt that does not pass the thread's waiting tasks. It does wait a moment for the
 * lock: whether a message is sent before the call returns must not depend on who else is sending.
 */
function attemptAtOnce(transfer: Transfer): boolean {
  return !lineAt(transfer.near) && attemptUnder(transfer.near.takeSoon(), transfer);
}
