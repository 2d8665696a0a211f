import type { Contender } from '../../workers/contend.js';
import { locks } from './locks.js';
import { primitives, yardsticks } from './primitives.js';

export type Key = keyof typeof locks | keyof typeof primitives | keyof typeof yardsticks;

export const contenders: Record<Key, Contender> = { ...locks, ...primitives, ...yardsticks };

/** Those that threads can contend on. */
export const CONTENDED = Object.keys({ ...locks, ...primitives }) as Key[];
export const PEERS: Key[] = ['futex', 'multithreading', 'v8'];
