import type { Contender } from '../../workers/protocol.js';
import { asyncLocks } from './async.js';
import { crowdedLocks, keyedLocks } from './keyed.js';
import { locks } from './locks.js';
import { primitives, yardsticks } from './primitives.js';

const contended = { ...locks, ...asyncLocks, ...primitives, ...keyedLocks };
const all = { ...contended, ...yardsticks, ...crowdedLocks };

export type Key = keyof typeof all;

export const contenders: Record<Key, Contender> = all;

/** Those that threads can contend on. */
export const CONTENDED = Object.keys(contended) as Key[];
export const PEERS: Key[] = ['futex', 'multithreading', 'v8'];
