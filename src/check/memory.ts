import { types } from 'node:util';

/** A buffer, as every thread knows it. */
export interface Known {
  /** The same in all threads for a shared buffer that came from `setup`. */
  readonly id: number;
  readonly path: string;
  /** Why atomic operations on it would be meaningless, if they would. */
  readonly problem?: string;
}

/** Ids of a thread's private buffers start at a multiple of this. */
const PRIVATE_IDS = 2 ** 20;

/** Whether two objects are the same memory. Safe, because no other thread is running. */
function isSameMemory(a: ArrayBufferLike, b: ArrayBufferLike): boolean {
  if (a.byteLength !== b.byteLength || a.byteLength === 0) return false;
  const [x, y] = [new Uint8Array(a, 0, 1), new Uint8Array(b, 0, 1)];
  const before = y[0];
  x[0] ^= 1;
  const isSame = y[0] !== before;
  x[0] ^= 1;
  return isSame;
}

/**
 * Names the buffers of one schedule. Each thread has its own objects for them, but all walk their
 * clones in the same order, so position in the walk is an identity that they agree on.
 */
export class Memory {
  private known = new Map<ArrayBufferLike, Known>();
  private paths = new Map<unknown, string>();
  /** Buffers from outside `setup` that were written, with the schedule in which that happened. */
  private readonly written = new WeakMap<ArrayBufferLike, number>();
  private schedule = 0;

  constructor(private readonly thread: number) {}

  begin(shared: unknown): void {
    this.schedule++;
    this.known = new Map();
    this.paths = new Map();
    this.walk(shared, '');
  }

  private walk(value: unknown, path: string): void {
    if (typeof value !== 'object' || value === null || this.paths.has(value)) return;
    this.paths.set(value, path || 'shared');
    if (types.isAnyArrayBuffer(value)) this.add(value, path || 'shared');
    else if (ArrayBuffer.isView(value)) this.walk(value.buffer, path);
    else if (value instanceof Map || value instanceof Set) this.walk([...value], path);
    else if ((value as Record<symbol, unknown>)[Symbol.toStringTag] === 'WebAssembly.Memory') {
      this.walk((value as { buffer: unknown }).buffer, path);
    } else {
      for (const [key, item] of Object.entries(value)) {
        this.walk(item, key === 'buffer' && path ? path : path ? `${path}.${key}` : key);
      }
    }
  }

  private add(buffer: ArrayBufferLike, path: string): void {
    const id = this.known.size;
    if (!types.isSharedArrayBuffer(buffer)) {
      const problem = `${path} is not on a SharedArrayBuffer, so each thread has its own copy.`;
      this.known.set(buffer, { id, path, problem });
      return;
    }
    for (const [other, known] of this.known) {
      if (isSameMemory(buffer, other)) return void this.known.set(buffer, known);
    }
    this.known.set(buffer, { id, path });
  }

  find(buffer: ArrayBufferLike): Known {
    let known = this.known.get(buffer);
    if (!known) {
      known = { id: (this.thread + 1) * PRIVATE_IDS + this.known.size, path: 'private' };
      this.known.set(buffer, known);
    }
    return known;
  }

  /** Notes a write. Returns false if the buffer outlives schedules, and so cannot be shared. */
  noteWrite(buffer: ArrayBufferLike): boolean {
    if (this.find(buffer).id < PRIVATE_IDS) return true;
    if (!this.written.has(buffer)) this.written.set(buffer, this.schedule);
    return this.written.get(buffer) === this.schedule;
  }

  describe(array: ArrayBufferView & { BYTES_PER_ELEMENT: number }, index: number): string {
    const path = this.paths.get(array);
    if (path !== undefined) return `${path}[${index}]`;
    return `${this.find(array.buffer).path}[${array.byteOffset / array.BYTES_PER_ELEMENT + index}]`;
  }
}
