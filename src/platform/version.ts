/**
 * Changes whenever the meaning of a shared word changes, or the shape of the state that copies of
 * the library share within a thread. Copies with different versions share nothing.
 */
export const LAYOUT_VERSION = 4;

/** The key of a thread's `Host`. */
export const HOST_KEY: unique symbol = Symbol.for(`worker-locks.host.${LAYOUT_VERSION}`);
