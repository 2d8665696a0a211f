// Turns a string, a number or bytes into bytes, and back, exactly.
import { typeOf } from '../../core/arguments.js';
import { node } from '../../platform/node.js';

/** What a channel carries without a `codec`. */
export type Message = string | number | Uint8Array;

/** @internal */
export const enum Format {
  Bytes,
  Float64,
  Utf8,
  /** For a string with a lone surrogate, which UTF-8 cannot hold. */
  Utf16,
}

/** @internal */
export interface Encoded {
  readonly format: Format;
  /** They may be the caller's own, or in a buffer that the next message will use. */
  readonly bytes: Uint8Array;
}

const SCRATCH_BYTES = 262_144;
const MOST_UTF8_BYTES_PER_UNIT = 3;
/** Few enough to be the arguments of one call. */
const UNITS_PER_CALL = 4096;

/** A browser's text functions refuse shared memory, so a message passes through a private buffer. */
class Scratch {
  readonly bytes = new Uint8Array(SCRATCH_BYTES);
  readonly float = new Float64Array(this.bytes.buffer, 0, 1);
  /** Views of the start, by length: to make one costs as much as to copy a short message. */
  private readonly views: (Uint8Array | undefined)[] = Array.from({ length: 512 });

  view(length: number): Uint8Array {
    if (length >= this.views.length) return this.bytes.subarray(0, length);
    return (this.views[length] ??= this.bytes.subarray(0, length));
  }
}

/** Jest's jsdom has no text functions among its globals. */
const textFunctions = (): Pick<typeof globalThis, 'TextEncoder' | 'TextDecoder'> =>
  node && typeof TextEncoder !== 'function'
    ? node.getBuiltinModule('node:util')
    : { TextEncoder, TextDecoder };

// All are made on first use. The two directions have a buffer each, as a blocked sender may receive
// for its thread's tasks.
let outgoing: Scratch | undefined;
let incoming: Scratch | undefined;
let utf8Encoder: InstanceType<typeof TextEncoder> | undefined;
let utf8Decoder: InstanceType<typeof TextDecoder> | undefined;

/** Without `instanceof`, which fails across realms. */
const isBytes = (value: unknown): value is Uint8Array =>
  ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';

/** The pattern is far slower, and is for the older browsers that we run on. */
const hasLoneSurrogate = (text: string): boolean =>
  typeof text.isWellFormed === 'function' ? !text.isWellFormed() : /\p{Surrogate}/u.test(text);

function encodeText(text: string): Encoded {
  if (hasLoneSurrogate(text)) {
    const units = new Uint16Array(text.length).map((_, index) => text.charCodeAt(index));
    return { format: Format.Utf16, bytes: new Uint8Array(units.buffer) };
  }
  utf8Encoder ??= new (textFunctions().TextEncoder)();
  if (text.length * MOST_UTF8_BYTES_PER_UNIT > SCRATCH_BYTES) {
    return { format: Format.Utf8, bytes: utf8Encoder.encode(text) };
  }
  outgoing ??= new Scratch();
  const { written } = utf8Encoder.encodeInto(text, outgoing.bytes);
  return { format: Format.Utf8, bytes: outgoing.view(written) };
}

/** @internal `source` is what the error calls the value. */
export function encodeMessage(value: unknown, source: string): Encoded {
  if (typeof value === 'string') return encodeText(value);
  if (isBytes(value)) return { format: Format.Bytes, bytes: value };
  if (typeof value === 'number') {
    outgoing ??= new Scratch();
    outgoing.float[0] = value;
    return { format: Format.Float64, bytes: outgoing.view(outgoing.float.byteLength) };
  }
  throw new TypeError(
    `Expected ${source} to be a string, a number or a Uint8Array, but got ${typeOf(value)}. ` +
      'Any other value needs a codec that turns it into one.',
  );
}

/** @internal Where to copy a message's bytes to, for `decodeMessage`. */
export function bufferFor(format: Format, length: number): Uint8Array {
  if (format === Format.Bytes || length > SCRATCH_BYTES) return new Uint8Array(length);
  return (incoming ??= new Scratch()).view(length);
}

function decodeUtf16(bytes: Uint8Array): string {
  const units = new Uint16Array(bytes.buffer, 0, bytes.length / 2);
  let text = '';
  for (let start = 0; start < units.length; start += UNITS_PER_CALL) {
    text += String.fromCharCode(...units.subarray(start, start + UNITS_PER_CALL));
  }
  return text;
}

/** @internal `bytes` are from `bufferFor`. */
export function decodeMessage(format: Format, bytes: Uint8Array): Message {
  if (format === Format.Bytes) return bytes;
  if (format === Format.Float64) return incoming!.float[0];
  if (format === Format.Utf16) return decodeUtf16(bytes);
  utf8Decoder ??= new (textFunctions().TextDecoder)('utf-8', { ignoreBOM: true });
  return utf8Decoder.decode(bytes);
}
