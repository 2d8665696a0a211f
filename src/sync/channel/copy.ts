// V8 copies to and from shared memory a byte at a time, unless both ends are equally far from a
// multiple of 8. A second, private copy that makes them so costs far less.

const COPY_ALIGNMENT = 8;
/** Below this, the detour costs more than it saves. */
const SHORT_COPY_BYTES = 512;
const DETOUR_BYTES = 32_768;

let detour: Uint8Array | undefined;

/** @internal Copies `source` into `target` at `offset`. `sharedAt` is where the shared end begins. */
export function copyBytes(
  target: Uint8Array,
  offset: number,
  source: Uint8Array,
  sharedAt: number,
): void {
  const { length } = source;
  if (
    length < SHORT_COPY_BYTES ||
    (target.byteOffset + offset - source.byteOffset) % COPY_ALIGNMENT === 0
  ) {
    target.set(source, offset);
    return;
  }
  detour ??= new Uint8Array(DETOUR_BYTES + COPY_ALIGNMENT);
  const skew = sharedAt % COPY_ALIGNMENT;
  for (let done = 0; done < length; done += DETOUR_BYTES) {
    const part = source.subarray(done, done + DETOUR_BYTES);
    detour.set(part, skew);
    target.set(detour.subarray(skew, skew + part.length), offset + done);
  }
}
