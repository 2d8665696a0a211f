// `from` and `at`, for every primitive.
import { LAYOUT_VERSION } from '../platform/version.js';
import { expectType, typeOf } from './arguments.js';
import type { Named } from './errors.js';
import { Header } from './layout.js';
import type { NameOptions } from './options.js';
import { expectOptions, MEMORY, type Memory } from './region.js';

/** @internal The fields of a `Shared` that survive a structured clone. */
export interface CloneFields {
  readonly kind: string;
  readonly layout: number;
  readonly buffer: SharedArrayBuffer;
  readonly byteOffset: number;
  readonly isPlaced: boolean;
  readonly name: string | undefined;
  readonly fair?: boolean;
  /** Of an `RwLock`, if the clone is of one side only. */
  readonly side?: 'read' | 'write';
}

/** @internal What attaching needs to know of a class. */
export interface Kind<T, Options> {
  readonly name: string;
  /** Left out if it varies, and the primitive is always the whole of its buffer. */
  readonly bytes?: number;
  construct(options: Options, clone?: CloneFields): T;
}

/** @internal */
export function refuseLayout(kind: string, version: unknown): never {
  throw new TypeError(
    `This ${kind} has layout version ${String(version)}, but this copy of worker-locks has layout ` +
      `version ${LAYOUT_VERSION}. Use one version only.`,
  );
}

function wordsAt(buffer: SharedArrayBuffer, byteOffset: number, size?: number): Memory['words'] {
  if (buffer?.[Symbol.toStringTag] !== 'SharedArrayBuffer') {
    throw new TypeError('Expected a SharedArrayBuffer, not a view, a copy or JSON.');
  }
  expectType('byteOffset', byteOffset, 'number');
  const bytes = size ?? buffer.byteLength;
  if (byteOffset % 4 === 0 && byteOffset >= 0 && byteOffset + bytes <= buffer.byteLength) {
    return new Int32Array(buffer, byteOffset, bytes / 4);
  }
  throw new RangeError(
    `Expected byteOffset to be a multiple of 4 with ${bytes} of the buffer's ` +
      `${buffer.byteLength} bytes after it, but got ${byteOffset}.`,
  );
}

/** The options that constructors read, whether `options` owns them or inherits them. */
function withMemory<Options>(
  options: object | undefined,
  memory: Memory,
  clone?: CloneFields,
): Options {
  const given = (options ?? {}) as Record<string, unknown>;
  const { name = clone?.name, fair = clone?.fair, repair } = given;
  return { ...given, name, fair, repair, [MEMORY]: memory } as Options;
}

/**
 * V8 can compile `===` to false for a cloned string that the caller has used as a property key, as in
 * `classes[clone.kind]`. It takes a garbage collection while a function that closes over the clone is
 * being optimised. Node 20, 24 and 26 and Chromium 156 all do it: see test/runtimes/optimiser.js.
 */
function isSameText(found: unknown, expected: string): boolean {
  return (
    typeof found === 'string' && found.length === expected.length && found.startsWith(expected)
  );
}

/** @internal `from`: attaches to the memory of a clone. `options` override what it carries. */
export function attach<T, Options extends NameOptions>(
  kind: Kind<T, Options>,
  value: unknown,
  options: Options | undefined,
): T {
  const clone = value as CloneFields | undefined;
  if (!clone || !isSameText(clone.kind, kind.name)) {
    const found = typeof clone?.kind === 'string' ? clone.kind : typeOf(clone);
    throw new TypeError(`Expected a ${kind.name} or its clone, but got ${found}.`);
  }
  if (clone.layout !== LAYOUT_VERSION) refuseLayout(kind.name, clone.layout);
  expectOptions(kind.name, options);
  const words = wordsAt(clone.buffer, clone.byteOffset, kind.bytes);
  return kind.construct(withMemory(options, { words, isPlaced: clone.isPlaced }, clone), clone);
}

/** @internal `at`: attaches to bytes of the caller's. */
export function place<T, Options extends NameOptions>(
  kind: Kind<T, Options>,
  buffer: SharedArrayBuffer,
  byteOffset: number,
  options: Options | undefined,
): T {
  const words = wordsAt(buffer, byteOffset, kind.bytes);
  expectOptions(kind.name, options);
  const primitive = kind.construct(withMemory(options, { words, isPlaced: true }));
  const version =
    words[Header.Version] || Atomics.compareExchange(words, Header.Version, 0, LAYOUT_VERSION);
  if (version !== 0 && version !== LAYOUT_VERSION) refuseLayout(kind.name, version);
  return primitive;
}

/** @internal For an option that shapes the memory, and so cannot be changed by `from`. */
export function expectUnchanged<T>(
  named: Named,
  what: string,
  given: T | undefined,
  actual: T,
): void {
  if (given === undefined || given === actual) return;
  throw new TypeError(
    `${named.title} was made with ${what}: ${String(actual)}, which a clone cannot change.`,
  );
}
