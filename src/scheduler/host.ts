import threads from 'node:worker_threads';
import type { Host } from '../platform/host.js';
import { HOST_KEY } from '../platform/version.js';
import { mix } from './hash.js';
import { PATROL_MARK_MS } from './job.js';
import type { Model } from './model.js';

/**
 * To the locks, this worker is the scenario's thread, which can die while the worker lives on. Call
 * it before anything loads them. Returns what makes the thread a new one, for the next schedule.
 */
export function installHost(self: number, modelOf: () => Model | undefined): () => void {
  let draws = 0;
  const host: Host = {
    id: self + 1,
    label: self + 1,
    canBlock: true,
    patrolMs: PATROL_MARK_MS,
    isDead: (id) => modelOf()?.isDead?.(id - 1) ?? false,
    waitGraph: undefined,
    // These look up the globals at each call, so that they meet a model's replacements.
    now: () => modelOf()?.now?.() ?? performance.now(),
    timeOrigin: 0,
    hasTimers: true,
    nextTurn: (callback) => void setImmediate(callback),
    setTimer(ms, callback) {
      const timer = setTimeout(callback, ms);
      return () => clearTimeout(timer);
    },
    random: () => mix(mix(mix(0, self + 1), ++draws), 0),
    serial: 0,
    locals: {},
  };
  Object.defineProperty(threads, HOST_KEY, { value: host });

  return () => {
    draws = 0;
    host.serial = 0;
    host.locals = {};
  };
}
