// A handshake between threads that uses nothing from the library. A gate only ever opens.
export const ints = (length = 1) => new Int32Array(new SharedArrayBuffer(4 * length));

export function open(gate, index = 0) {
  Atomics.store(gate, index, 1);
  Atomics.notify(gate, index);
}

export const pass = (gate, index = 0) => void Atomics.wait(gate, index, 0);

export const opened = async (gate, index = 0) => await Atomics.waitAsync(gate, index, 0).value;

/** Blocks until the thread is terminated. */
export const hang = () => pass(ints());

/** Keeps the thread, and so its event loop, busy. */
export const block = (ms) => void Atomics.wait(ints(), 0, 0, ms);

/** Appends to a log whose first word is its length. */
export const record = (log, value) => Atomics.store(log, Atomics.add(log, 0, 1) + 1, value);

export const recorded = (log) => [...log.subarray(1, 1 + log[0])];
