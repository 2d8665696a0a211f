import type { Contender } from '../../workers/protocol.js';
import { asyncLocks } from './async.js';
import { locks } from './locks.js';
import { primitives, yardsticks } from './primitives.js';

const contended = { ...locks, ...asyncLocks, ...primitives };
const all = { ...contended, ...yardsticks };

export type Key = keyof typeof all;

export const contenders: Record<Key, Contender> = all;

/** Those that threads can contend on. */
export const CONTENDED = Object.keys(contended) as Key[];
export const PEERS: Key[] = ['futex', 'multithreading', 'v8'];
