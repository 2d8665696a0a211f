import { allOf, KeyedMutex, Mutex } from 'worker-locks';
import type { Contender, Handle, Participant } from '../../workers/protocol.js';
import { THREAD_LOCAL_PEER, unlocking } from './handles.js';

/** Made beforehand, so that no contender is timed on building strings. */
const namesOf = ({ keys }: Participant): string[] =>
  Array.from({ length: keys }, (_, key) => `user:${key}`);

function blockingHandle(keyed: KeyedMutex, participant: Participant): Handle {
  const names = namesOf(participant);
  return { exclusive: (section, key) => keyed.key(names[key]).withLock(section) };
}

const amongHeldKeys = (held: number): Contender => ({
  label: `KeyedMutex, ${held.toLocaleString('en')} keys held`,
  create: () => new KeyedMutex(),
  attach(clone, participant) {
    const keyed = KeyedMutex.from(clone);
    for (let key = 0; key < held; key++) keyed.key(`held:${key}`).lock();
    return blockingHandle(keyed, participant);
  },
});

const twoMutexes = (): Mutex[] => [new Mutex(), new Mutex()];

export const keyedLocks = {
  keyed: {
    label: 'KeyedMutex',
    create: () => new KeyedMutex(),
    attach: (clone, participant) => blockingHandle(KeyedMutex.from(clone), participant),
  },
  'keyed-async': {
    label: 'KeyedMutex, withLockAsync',
    isAsync: true,
    create: () => new KeyedMutex(),
    attach(clone, participant) {
      const [keyed, names] = [KeyedMutex.from(clone), namesOf(participant)];
      return { exclusive: (section, key) => keyed.key(names[key]).withLockAsync(section) };
    },
  },
  'async-lock': {
    ...THREAD_LOCAL_PEER,
    label: 'async-lock',
    async attach(_, participant) {
      const { default: AsyncLock } = await import('async-lock');
      const [lock, names] = [new AsyncLock({ maxPending: Infinity }), namesOf(participant)];
      return { exclusive: (section, key) => lock.acquire(names[key], section) };
    },
  },
  'all-of': {
    label: 'allOf two mutexes',
    create: twoMutexes,
    attach(clones: unknown[]) {
      const both = allOf(...clones.map((clone) => Mutex.from(clone)));
      return { exclusive: unlocking(() => both.lock()) };
    },
  },
  'two-mutexes': {
    label: 'two mutexes by hand',
    create: twoMutexes,
    attach(clones: unknown[]) {
      const [first, second] = clones.map((clone) => Mutex.from(clone));
      return {
        exclusive(section) {
          first.lock();
          second.lock();
          section();
          second.unlock();
          first.unlock();
        },
      };
    },
  },
} satisfies Record<string, Contender>;

/** Only timed alone: the one thread holds the other keys itself. */
export const crowdedLocks = {
  'keyed-1000': amongHeldKeys(1000),
  'keyed-10000': amongHeldKeys(10_000),
};
