import { expectInteger, expectOptional } from './arguments.js';
import { LockError } from './errors.js';
import { LAYOUT_VERSION } from './layout.js';
import type { NameOptions } from './options.js';

const isShared = (buffer: unknown): buffer is SharedArrayBuffer =>
  Object.prototype.toString.call(buffer) === '[object SharedArrayBuffer]';

/** @internal A primitive's words, and what to call it in messages. */
export class Region {
  readonly words: Int32Array<SharedArrayBuffer>;
  readonly title: string;

  constructor(
    readonly kind: string,
    readonly name: string | undefined,
    readonly buffer: SharedArrayBuffer,
    readonly byteOffset: number,
    bytes: number,
  ) {
    expectOptional('name', name, 'string');
    this.words = new Int32Array(buffer, byteOffset, bytes / 4);
    this.title = name === undefined ? kind : `${kind} "${name}"`;
  }
}

/** The memory that `at` or `from` has chosen for the constructor that it is calling. */
let chosen: { buffer: SharedArrayBuffer; byteOffset: number } | undefined;

/** @internal For constructors: new memory, unless `at` or `from` is the caller. */
export function regionFor(kind: string, bytes: number, options: NameOptions | undefined): Region {
  const { buffer, byteOffset } = chosen ?? { buffer: allocate(bytes), byteOffset: 0 };
  chosen = undefined;
  expectOptional('options', options, 'object');
  return new Region(kind, options?.name, buffer, byteOffset, bytes);
}

function allocate(bytes: number): SharedArrayBuffer {
  if (typeof SharedArrayBuffer === 'function') return new SharedArrayBuffer(bytes);
  throw new LockError(
    'SharedArrayBuffer is missing. Serve the page with "Cross-Origin-Opener-Policy: same-origin" ' +
      'and "Cross-Origin-Embedder-Policy: require-corp".',
  );
}

/** @internal Runs `construct` over the caller's bytes. */
export function placeAt<T>(
  bytes: number,
  buffer: SharedArrayBuffer,
  byteOffset: number,
  construct: () => T,
): T {
  if (!isShared(buffer)) {
    throw new TypeError('Expected a SharedArrayBuffer: other memory is copied between threads.');
  }
  expectInteger('byteOffset', byteOffset, 0, Infinity);
  if (byteOffset % 4 !== 0 || byteOffset + bytes > buffer.byteLength) {
    throw new RangeError(
      `Expected byteOffset to be a multiple of 4 with ${bytes} bytes after it, ` +
        `but got ${byteOffset} in a buffer of ${buffer.byteLength}.`,
    );
  }
  chosen = { buffer, byteOffset };
  try {
    return construct();
  } finally {
    chosen = undefined;
  }
}

/** The fields of a `Shared` that survive a structured clone. */
interface Clone {
  kind: unknown;
  layout: unknown;
  buffer: unknown;
  byteOffset: number;
  name: string | undefined;
  fair?: boolean;
}

/** @internal Runs `construct` over the bytes of a clone. `options` override what it carries. */
export function attach<T, O extends NameOptions>(
  kind: string,
  bytes: number,
  value: unknown,
  options: (O & { fair?: boolean | undefined }) | undefined,
  construct: (options: O) => T,
): T {
  const clone = value as Clone | undefined;
  const refuse = (why: string): TypeError => new TypeError(`${kind}.from was given ${why}.`);
  if (clone?.kind !== kind) {
    throw refuse(typeof clone?.kind === 'string' ? `a ${clone.kind}` : `no clone of a ${kind}`);
  }
  if (clone.layout !== LAYOUT_VERSION) {
    throw refuse(`layout version ${String(clone.layout)}. Use one worker-locks in all threads`);
  }
  if (!isShared(clone.buffer)) {
    throw refuse('no shared memory, as happens through JSON. Send it by postMessage or workerData');
  }
  expectOptional('options', options, 'object');
  const { name = clone.name, fair = clone.fair } = options ?? {};
  return placeAt(bytes, clone.buffer, clone.byteOffset, () =>
    construct({ ...options, name, fair } as unknown as O),
  );
}

/** Something that lives in shared memory, and can be sent to a thread by any structured clone. */
export abstract class Shared {
  // Own, enumerable fields are what a clone keeps. Subclasses keep the rest in #private ones.
  /** @internal */ readonly kind: string;
  /** @internal */ readonly layout: number = LAYOUT_VERSION;
  /** @internal */ readonly buffer: SharedArrayBuffer;
  /** @internal */ readonly byteOffset: number;
  /** The `name` option. */
  readonly name: string | undefined;

  /** @internal */
  constructor(region: Region) {
    this.kind = region.kind;
    this.buffer = region.buffer;
    this.byteOffset = region.byteOffset;
    this.name = region.name;
  }

  /** @internal The state in a few words. */
  protected abstract describe(): string;

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `${this.kind} ${this.name === undefined ? '' : `"${this.name}" `}{ ${this.describe()} }`;
  }
}
