import { LAYOUT_VERSION } from '../platform/version.js';
import { expectOptional } from './arguments.js';
import { LockError, lockError, type Named } from './errors.js';
import { Header } from './layout.js';
import type { NameOptions } from './options.js';

/** @internal Where in shared memory a primitive is. */
export interface Memory {
  readonly words: Int32Array<SharedArrayBuffer>;
  /** It is in a buffer of the user's, by `at`. */
  readonly isPlaced: boolean;
}

/** @internal A primitive's memory, and what to call it. */
export interface Region extends Memory, Named {
  readonly kind: string;
  readonly name: string | undefined;
}

/** @internal The key under which `attach` and `place` give a constructor its memory. */
export const MEMORY: unique symbol = Symbol();

function allocate(newBuffer: () => SharedArrayBuffer): Memory {
  if (typeof SharedArrayBuffer !== 'function') {
    throw lockError(
      LockError,
      'There is no SharedArrayBuffer. Serve the page with ' +
        'Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp.',
    );
  }
  const buffer = newBuffer();
  const words = new Int32Array(buffer, 0, buffer.byteLength / 4);
  words[Header.Version] = LAYOUT_VERSION;
  return { words, isPlaced: false };
}

/** @internal */
export function expectOptions(kind: string, options: object | undefined): void {
  expectOptional('options', options, 'object');
  // `new Mutex(clone)` would be a second lock, which excludes nobody.
  if (options && ('buffer' in options || 'byteLength' in options)) {
    throw new TypeError(`Expected options, but got shared memory. Use ${kind}.from.`);
  }
}

/** @internal For constructors: new memory, unless `options` bring some. */
export function regionFor(
  { name: kind, bytes = 0 }: { name: string; bytes?: number },
  options: (NameOptions & { [MEMORY]?: Memory }) | undefined,
  newBuffer = (): SharedArrayBuffer => new SharedArrayBuffer(bytes),
): Region {
  expectOptions(kind, options);
  const name = options?.name;
  expectOptional('name', name, 'string');
  const { words, isPlaced } = options?.[MEMORY] ?? allocate(newBuffer);
  const byOffset = isPlaced ? `${kind} at byte ${words.byteOffset}` : undefined;
  const title = name ? `${kind} "${name}"` : (byOffset ?? kind);
  return { kind, name, words, isPlaced, title, lockName: name || byOffset };
}
