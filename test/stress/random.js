import { createHash } from 'node:crypto';

/** Numbers in [0, 1), the same for the same `parts`. */
export function seeded(...parts) {
  let state = createHash('sha256').update(parts.join()).digest().readInt32LE() || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}
