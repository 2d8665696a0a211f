// What one send and one receive do. The blocking and the async forms both run these.
import { ClosedError, lockError, type Named } from '../../core/errors.js';
import type { Claim, Claimant } from './claim.js';
import type { ChannelEnd, Sleeper } from './end.js';
import type { Encoded, Message } from './message.js';
import { type MessageRing, wordsOfMessage } from './message-ring.js';

/** @internal One attachment's parts. */
export interface ChannelParts {
  readonly named: Named;
  readonly ring: MessageRing;
  readonly claim: Claim;
  readonly sendEnd: ChannelEnd;
  readonly receiveEnd: ChannelEnd;
}

/** @internal */
export interface Transfer extends Sleeper {
  /** The end that it moves, and the end that it waits for. */
  readonly near: ChannelEnd;
  readonly far: ChannelEnd;
  /** Call with the near lock held. Returns whether it is over. */
  attempt(): boolean;
  /** After a failed attempt: the longest sleep before the next. */
  readonly retryAfter: number;
  /** Call if it has waited, and is given up. */
  abandon?(): void;
}

/** @internal */
export function channelClosed(channel: Named): ClosedError {
  return lockError(ClosedError, `${channel.title} is closed.`, channel);
}

/** @internal */
export const enum Sender {
  Try,
  Blocking,
  Task,
}

/** @internal */
export class Sending implements Transfer, Claimant {
  readonly near: ChannelEnd;
  readonly far: ChannelEnd;
  readonly size: number;
  ticket = 0;
  lapsesAtFirst: number | undefined = undefined;
  retryAfter = Infinity;
  /** What the last attempt would have needed, in free words, and whose claim it saw. */
  private roomAwaited = 0;
  private claimSeen = 0;
  private isHeldByClaim = false;

  constructor(
    private readonly parts: ChannelParts,
    private message: Encoded,
    private readonly sender: Sender,
  ) {
    this.near = parts.sendEnd;
    this.far = parts.receiveEnd;
    this.size = wordsOfMessage(message.bytes.length);
  }

  /** For a task that must wait: other code may change the bytes meanwhile. */
  keepCopy(): void {
    this.message = { ...this.message, bytes: new Uint8Array(this.message.bytes) };
  }

  attempt(): boolean {
    const { ring, claim, named } = this.parts;
    if (!this.mayWrite()) {
      if (ring.isClosed()) throw channelClosed(named);
      return false;
    }
    const tail = ring.write(this.message);
    this.near.wakeWaiters();
    if (!ring.moveTail(tail)) throw channelClosed(named);
    if (this.ticket !== 0) claim.drop(this.ticket);
    return true;
  }

  private mayWrite(): boolean {
    const { ring, claim } = this.parts;
    const { size, sender } = this;
    const reserved = claim.wordsAheadOf(this, sender === Sender.Blocking);
    const room = ring.roomFor(size + reserved);
    if (room >= size + reserved) return true;

    this.retryAfter = Infinity;
    this.roomAwaited = size;
    this.isHeldByClaim = room >= size;
    if (this.isHeldByClaim) {
      this.retryAfter = claim.timeLeft(room);
      if (this.retryAfter === 0) return true;
      // Once the claim's room is there, its time begins to run.
      this.roomAwaited = room < reserved ? reserved : size + reserved;
    }
    if (sender !== Sender.Try) claim.stake(this);
    this.claimSeen = claim.ticket();
    // A withdrawal does not take the send lock, so the claim that held it back may have just gone.
    return this.isHeldByClaim && (this.claimSeen === 0 || this.claimSeen === this.ticket);
  }

  isStuck(): boolean {
    const { ring, claim } = this.parts;
    return ring.room() < this.roomAwaited && claim.ticket() === this.claimSeen && !ring.isClosed();
  }

  isFreedByDeath(): boolean {
    if (!this.isHeldByClaim) return false;
    const { ring, claim } = this.parts;
    // Another sender may have found the death first, and dropped the claim.
    const isGone = claim.wordsAheadOf(this, false) === 0 || claim.isOfDeadThread();
    return isGone && ring.room() >= this.size;
  }

  abandon(): void {
    const { claim } = this.parts;
    if (this.ticket === 0 || claim.ticket() !== this.ticket) return;
    this.far.announce(() => claim.drop(this.ticket));
  }
}

/** @internal */
export class Receiving implements Transfer {
  readonly near: ChannelEnd;
  readonly far: ChannelEnd;
  readonly retryAfter = Infinity;
  /** Still undefined when it is over, if the channel is closed and has been drained. */
  message: Message | undefined = undefined;
  private readonly ring: MessageRing;

  constructor(parts: ChannelParts) {
    this.near = parts.receiveEnd;
    this.far = parts.sendEnd;
    this.ring = parts.ring;
  }

  attempt(): boolean {
    const { ring } = this;
    this.message = ring.read();
    if (this.message === undefined) return ring.isEmptyAndClosed();
    this.near.wakeWaiters();
    ring.moveHead();
    return true;
  }

  isStuck(): boolean {
    return this.ring.isEmptyAndOpen();
  }
}

/** @internal Makes an attempt under `hold`, and releases it. Null is a lock that was not to be had. */
export function attemptUnder(hold: unknown, transfer: Transfer): boolean {
  if (hold === null) return false;
  try {
    return transfer.attempt();
  } finally {
    transfer.near.lock.release(hold);
  }
}
