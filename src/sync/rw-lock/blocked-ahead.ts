import { RingWord } from '../../core/layout.js';
import { host } from '../../platform/host.js';
import type { Ring } from '../../wait/ring/ring.js';
import { isBlocked, isOlder } from '../../wait/ring/slot.js';

/**
 * For a thread that is blocked on `ring`: the ids of the blocked threads that are ahead of it. It
 * waits for each of them, whatever tasks or timed waits stand between.
 */
export function blockedAhead(ring: Ring): number[] {
  // The id goes first: if that thread stays in its wait, the word that follows is its own.
  const blocked = Array.from({ length: ring.top() }, (_, slot) => ({
    id: ring.occupant(slot),
    word: ring.data(slot),
  })).filter(({ id, word }) => id !== 0 && isBlocked(word));
  // A thread that has no slot is no older than the one at the door.
  const own =
    blocked.find(({ id }) => id === host.id)?.word ?? Atomics.load(ring.words, RingWord.Door);
  return blocked.filter(({ word }) => own !== 0 && isOlder(word, own)).map(({ id }) => id);
}
