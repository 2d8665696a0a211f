const WRITES = ['add', 'and', 'compareExchange', 'exchange', 'notify', 'or', 'store', 'sub'];

/**
 * Runs `operation`, and calls `interrupt` just before its atomic write number `step`, from 0.
 * Returns whether it had that many.
 */
export function interruptAt(step, interrupt, operation) {
  const natives = Object.fromEntries(WRITES.map((name) => [name, Atomics[name]]));
  let writes = 0;
  for (const name of WRITES) {
    Atomics[name] = (...args) => {
      if (writes++ === step) interrupt();
      return natives[name](...args);
    };
  }
  try {
    operation();
    return writes > step;
  } finally {
    Object.assign(Atomics, natives);
  }
}

/** In a worker: runs `operation`, but ends the thread at `step`, with no `finally` block run. */
export const dieAt = (step, operation) => interruptAt(step, () => process.exit(), operation);
