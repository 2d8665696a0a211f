// Timing what other threads leave unchanged, by this thread's own clock.
import { host } from '../platform/host.js';

declare module '../platform/host.js' {
  interface Locals {
    /** By subject, oldest first. An attachment may not last long enough to keep one. */
    sightings?: Map<string, { readonly value: unknown; readonly since: number }>;
  }
}

/** A sighting of this age, far beyond any grace, may be dropped. */
const MAX_AGE_MS = 60_000;

/** For how many milliseconds each of this thread's looks at `subject` has found `value`. */
export function timeUnchanged(subject: string, value: number | string): number {
  const sightings = (host.locals.sightings ??= new Map());
  const sighting = sightings.get(subject);
  const time = host.now();
  if (sighting?.value === value) return time - sighting.since;

  sightings.delete(subject);
  for (const [oldSubject, oldest] of sightings) {
    if (time - oldest.since < MAX_AGE_MS) break;
    sightings.delete(oldSubject);
  }
  sightings.set(subject, { value, since: time });
  return 0;
}
