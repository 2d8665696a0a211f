import { expectOptional, expectRange } from './arguments.js';
import { LockError } from './errors.js';
import { LAYOUT_VERSION } from '../platform/version.js';
import type { NameOptions } from './options.js';

/** @internal A primitive's words, and what to call it in messages. */
export interface Region {
  readonly kind: string;
  readonly name: string | undefined;
  readonly title: string;
  readonly words: Int32Array<SharedArrayBuffer>;
}

const titleOf = (kind: string, name: string | undefined): string =>
  name ? `${kind} "${name}"` : kind;

/** The memory that `at` or `from` has chosen for the constructor that it is calling. */
let chosen: Region['words'] | undefined;

/** @internal For constructors: new memory, unless `at` or `from` is the caller. */
export function regionFor(kind: string, bytes: number, options: NameOptions | undefined): Region {
  if (typeof SharedArrayBuffer !== 'function') {
    throw new LockError(
      'No SharedArrayBuffer. Send Cross-Origin-Opener-Policy: same-origin and ' +
        'Cross-Origin-Embedder-Policy: require-corp.',
    );
  }
  const words = chosen ?? new Int32Array(new SharedArrayBuffer(bytes));
  chosen = undefined;
  expectOptional('options', options, 'object');
  // `new Mutex(clone)` would be a second lock, which excludes nobody.
  if (options && ('buffer' in options || 'byteLength' in options)) {
    throw new TypeError(`Expected options. Use ${kind}.from or ${kind}.at.`);
  }
  const name = options?.name;
  expectOptional('name', name, 'string');
  return { kind, name, title: titleOf(kind, name), words };
}

/** @internal Runs `construct`, which must begin with `regionFor`, over the caller's bytes. */
export function placeAt<T>(
  bytes: number,
  buffer: SharedArrayBuffer,
  byteOffset: number,
  construct: () => T,
): T {
  if (buffer?.[Symbol.toStringTag] !== 'SharedArrayBuffer') {
    throw new TypeError('Expected a SharedArrayBuffer, not a view, a copy or JSON.');
  }
  const fits = (at: number): boolean => at % 4 === 0 && at >= 0 && at + bytes <= buffer.byteLength;
  expectRange(
    'byteOffset',
    byteOffset,
    `a multiple of 4 with ${bytes} of ${buffer.byteLength} bytes after it`,
    fits,
  );
  chosen = new Int32Array(buffer, byteOffset, bytes / 4);
  return construct();
}

/** The fields of a `Shared` that survive a structured clone. */
interface Clone {
  kind: string;
  layout: number;
  buffer: SharedArrayBuffer;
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
  if (clone?.kind !== kind || clone.layout !== LAYOUT_VERSION) {
    throw new TypeError(
      `Expected a ${kind} of this version, as from postMessage, but got ${clone?.kind}.`,
    );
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
    this.buffer = region.words.buffer;
    this.byteOffset = region.words.byteOffset;
    this.name = region.name;
  }

  /** @internal The state in a few words. */
  protected abstract describe(): string;

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `${titleOf(this.kind, this.name)} { ${this.describe()} }`;
  }
}
