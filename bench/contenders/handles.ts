import type { Handle } from '../../workers/protocol.js';

/** Two cache lines, so that a peer's lock word shares its line with nothing. */
export const memory = (): SharedArrayBuffer => new SharedArrayBuffer(128);

export const paired = (lock: { lock(): unknown; unlock(): void }): Handle => ({
  exclusive(section) {
    lock.lock();
    section();
    lock.unlock();
  },
});

/** For the guards of `multithreading`. */
export const disposing =
  (acquire: () => { dispose(): void }) =>
  (section: () => void): void => {
    const guard = acquire();
    section();
    guard.dispose();
  };

export const unlocking =
  (acquire: () => { unlock(): void }) =>
  (section: () => void): void => {
    const guard = acquire();
    section();
    guard.unlock();
  };

/** Loaded only by its own contenders: it replaces globals, and needs one that Node 20 lacks. */
export function multithreading(): Promise<typeof import('multithreading')> {
  (globalThis as { navigator?: object }).navigator ??= { hardwareConcurrency: 1 };
  return import('multithreading');
}

/** What the async locks of other projects have in common. */
export const THREAD_LOCAL_PEER = {
  isAsync: true,
  isThreadLocal: true,
  isThirdParty: true,
  create: () => null,
};
