// Passing over waiters that do not answer. Each thread times their silence by its own clock.
import { NONE, RingWord } from '../../core/layout.js';
import { host } from '../../platform/host.js';
import { LONG_GRACE_MS, now } from '../clock.js';
import type { Ring } from '../ring/ring.js';
import { isBlocked, Slot } from '../ring/slot.js';

declare module '../../platform/host.js' {
  interface Locals {
    /**
     * A ring's words, by index, as they were when this thread saw that it was waiting for an answer.
     * By the ring's id, oldest first: an attachment may not last long enough to keep them.
     */
    sightings?: Map<string, { readonly time: number; readonly seen: Record<number, number> }>;
  }
}

/**
 * The suspect is the first waiter, if its tasks have been woken and have yet to run, and otherwise
 * the waiter at the door. This passes over each suspect that has not changed its word for a grace.
 */
export function passOverSilent(ring: Ring, graceMs: number): void {
  const first = graceMs < Infinity ? ring.first() : NONE;
  const data = first === NONE ? 0 : ring.data(first);
  const isSilent = (data & Slot.Woken) !== 0 && !isBlocked(data);
  const door = Atomics.load(ring.words, RingWord.Door);
  const [index, word] = isSilent ? [ring.dataWord(first), data] : [RingWord.Door, door];
  if (word === 0 && !host.locals.sightings?.size) return;
  const sightings = (host.locals.sightings ??= new Map());
  const id = ring.id();
  const sighting = sightings.get(id);
  const time = now();

  if (word !== 0 && sighting?.seen[index] === word) {
    const isSlow = !isSilent || (word & Slot.Present) === Slot.SlowTasks;
    if (time - sighting.time < (isSlow ? LONG_GRACE_MS : graceMs)) return;
    // If the waiter at the door is alive, it comes to the door again.
    Atomics.compareExchange(ring.words, index, word, isSilent ? word | Slot.Away : 0);
    ring.wakeOutsiders();
    if (!isSilent) return void sightings.delete(id);
    host.locals.troubleAt = time;
    ring.sweep();
    // Wake all, so that any others that are stuck show it at once, and not one after another.
    ring.wakeAll();
    return passOverSilent(ring, graceMs);
  }

  sightings.delete(id);
  if (word === 0) return;
  // Forget those of rings that this thread never came back to.
  for (const [oldId, oldest] of sightings) {
    if (time - oldest.time < 60 * LONG_GRACE_MS) break;
    sightings.delete(oldId);
  }
  const seen: Record<number, number> = { [RingWord.Door]: door };
  for (let slot = ring.top() - 1; slot >= 0; slot--) seen[ring.dataWord(slot)] = ring.data(slot);
  sightings.set(id, { time, seen });
}
