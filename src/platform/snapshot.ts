import { builtin, node } from './node.js';

/**
 * While Node builds a start-up snapshot, this runs a callback in each process that starts from it.
 * At any other time it is undefined. `node:v8` is slow to load, but only a build lacks shared memory.
 */
export const afterSnapshot: ((callback: () => void) => void) | undefined = findHook();

function findHook(): typeof afterSnapshot {
  if (typeof SharedArrayBuffer === 'function') return undefined;
  const snapshot = node && builtin('v8').startupSnapshot;
  if (!snapshot?.isBuildingSnapshot()) return undefined;
  return (callback) => snapshot.addDeserializeCallback(callback);
}
