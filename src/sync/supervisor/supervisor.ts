import { attach, type CloneFields, type Kind } from '../../core/attach.js';
import { LockError, lockError } from '../../core/errors.js';
import type { NameOptions } from '../../core/options.js';
import { expectOptions, MEMORY, regionFor } from '../../core/region.js';
import { Shared } from '../../core/shared.js';
import { host } from '../../platform/host.js';
import { hasId, nameThread } from '../../platform/identity.js';
import { isBun, node } from '../../platform/node.js';
import { findOwnTask } from '../../platform/proc.js';
import { type WebLocks, webLocks } from '../../platform/web-locks.js';
import { askForId, watchWorkers } from './protocol.js';
import { Roll } from './roll.js';

/** @internal */
declare module '../../platform/host.js' {
  interface Locals {
    /** The supervisor that this thread made or registered with, and how that turned out. */
    supervision?: { readonly roll: Roll; readonly isWatched: Promise<boolean> };
  }
}

const SUPERVISOR: Kind<Supervisor, NameOptions> = {
  name: 'Supervisor',
  construct: (options, clone) => new Supervisor(options, clone),
};

/** Node and Bun have better evidence, and ids of their own. */
const usableLocks = (): WebLocks | undefined => (node ? undefined : webLocks());

/** Lets this thread see the deaths and the waits of the workers on the roll. */
function follow(roll: Roll): void {
  Object.assign(host, { isDead: (id: number) => roll.isDead(id), waitGraph: roll.waitGraph });
}

function createRoll(locks: WebLocks | undefined): Roll {
  if (locks && !('document' in globalThis)) {
    const message =
      'A Supervisor must be made in the page. Send it to this worker, and use Supervisor.from.';
    throw lockError(LockError, message);
  }
  const { words } = regionFor({ name: SUPERVISOR.name, bytes: Roll.bytes(!!locks) }, undefined);
  if (!locks) return new Roll(words, '');
  const roll = new Roll(words, `worker-locks/${crypto.randomUUID()}`);
  watchWorkers(locks, roll);
  follow(roll);
  host.locals.supervision = { roll, isWatched: Promise.resolve(true) };
  return roll;
}

async function join(locks: WebLocks, roll: Roll): Promise<boolean> {
  const id = await askForId(locks, roll);
  if (!id) return false;
  // The old id may be in a lock word, which this thread could no longer release.
  if (hasId(host)) {
    const message = 'This worker has already used a lock. Await register() before the first one.';
    throw lockError(LockError, message);
  }
  nameThread(host, id);
  follow(roll);
  return true;
}

/**
 * Lets a browser notice a worker's death. The page makes one and sends it to each worker, which
 * awaits `Supervisor.from(clone).register()` before its first lock.
 */
export class Supervisor extends Shared<'Supervisor'> {
  /** @internal */ readonly rollName: string;
  readonly #roll: Roll;

  /** A page has one supervisor. A second call gives another object for the same one. */
  constructor(options?: NameOptions);
  /** @internal */
  constructor(options: NameOptions, clone: CloneFields | undefined);
  constructor(options?: NameOptions, clone?: CloneFields & { rollName?: string }) {
    expectOptions(SUPERVISOR.name, options);
    const roll = clone
      ? new Roll(new Int32Array(clone.buffer), clone.rollName!)
      : (host.locals.supervision?.roll ?? createRoll(usableLocks()));
    super(regionFor(SUPERVISOR, { ...options, [MEMORY]: { words: roll.words, isPlaced: false } }));
    this.rollName = roll.name;
    this.#roll = roll;
  }

  /** Attaches to a supervisor that came through a structured clone. */
  static from(clone: unknown, options?: NameOptions): Supervisor {
    return attach(SUPERVISOR, clone, options);
  }

  /**
   * Resolves with whether deaths are noticed: this thread's by others, and theirs by it. On Node and
   * Bun it changes nothing. In a browser it rejects if this worker has already used a lock.
   */
  async register(): Promise<boolean> {
    // On Bun only /proc shows a death.
    if (node) return !isBun || findOwnTask() > 0;
    const [roll, locks] = [this.#roll, usableLocks()];
    if (!locks || !roll.isWatched) return false;
    const supervision = (host.locals.supervision ??= { roll, isWatched: join(locks, roll) });
    if (supervision.roll.name === roll.name) return supervision.isWatched;
    throw lockError(LockError, 'This thread already belongs to the Supervisor of another page.');
  }

  /** @internal */
  protected describe(): string {
    return this.#roll.isWatched ? 'watching' : 'idle';
  }
}
