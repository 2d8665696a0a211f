// Passing over waiters that do not answer. Each thread times their silence by its own clock.
import { NONE, RingWord } from '../../core/layout.js';
import { timeUnchanged } from '../../core/sightings.js';
import { host } from '../../platform/host.js';
import { LONG_GRACE_MS, now } from '../clock.js';
import type { Ring } from '../ring/ring.js';
import { Slot } from '../ring/slot.js';

const owesAnswer = (word: number): boolean => (word & (Slot.Woken | Slot.Blocked)) === Slot.Woken;

/** Marks all that owe an answer. So a mark whose stamp is unchanged has stood since this call. */
function callRoll(ring: Ring): void {
  const stamp = ring.ticket() | Slot.Called;
  for (let slot = ring.top() - 1; slot >= 0; slot--) {
    const word = ring.data(slot);
    if (!owesAnswer(word)) continue;
    Atomics.store(ring.words, ring.stampWord(slot), stamp);
    Atomics.compareExchange(ring.words, ring.dataWord(slot), word, word | Slot.Called);
  }
}

/**
 * The suspect is the first waiter, if its tasks have been woken and have yet to run, and otherwise
 * the waiter at the door. This passes over each suspect that has had the same stamp for a grace.
 */
export function passOverSilent(ring: Ring, graceMs: number): void {
  const first = graceMs < Infinity ? ring.first() : NONE;
  const word = first === NONE ? 0 : ring.data(first);
  const isSilent = owesAnswer(word);
  if (isSilent && (word & Slot.Called) === 0) callRoll(ring);
  const stamp = Atomics.load(ring.words, isSilent ? ring.stampWord(first) : RingWord.Door);
  const grace = isSilent && (word & Slot.Slow) === 0 ? graceMs : LONG_GRACE_MS;
  if (stamp === 0 || timeUnchanged(ring.id(), stamp) < grace) return;

  if (!isSilent) {
    // If the waiter at the door is alive, it comes to the door again, and has a new grace.
    Atomics.compareExchange(ring.words, RingWord.Door, stamp, 0);
    timeUnchanged(ring.id(), 0);
    return ring.wakeOutsiders();
  }
  const called = word | Slot.Called;
  Atomics.compareExchange(ring.words, ring.dataWord(first), called, called | Slot.Away);
  host.locals.troubleAt = now();
  ring.wakeOutsiders();
  ring.sweep();
  // Wake all, so that any others that are stuck show it at once, and not one after another.
  ring.wakeAll();
  passOverSilent(ring, graceMs);
}
