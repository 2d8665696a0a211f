// prettier-ignore
const BODY = [
  0x01, 0x01, 0x7f,                               // (param $turns i32) (local $noise i32)
  0x02, 0x40, 0x03, 0x40,                         // block, loop
  0x20, 0x00, 0x45, 0x0d, 0x01,                   //   leave if $turns is 0
  0x20, 0x01, 0x20, 0x01, 0x6c,                   //   $noise * $noise
  0x20, 0x00, 0x73, 0x21, 0x01,                   //   xor $turns, into $noise
  0x20, 0x00, 0x41, 0x01, 0x6b, 0x21, 0x00,       //   $turns - 1, into $turns
  0x0c, 0x00, 0x0b, 0x0b,                         // again; end of loop and block
  0x20, 0x01, 0x0b,                               // return $noise
];
// prettier-ignore
const MODULE = [
  0x00, 0x61, 0x73, 0x6d, 0x01, 0x00, 0x00, 0x00, // header
  0x01, 0x06, 0x01, 0x60, 0x01, 0x7f, 0x01, 0x7f, // one type: i32 to i32
  0x03, 0x02, 0x01, 0x00,                         // one function of that type
  0x07, 0x05, 0x01, 0x01, 0x77, 0x00, 0x00,       // exported as "w"
  0x0a, BODY.length + 2, 0x01, BODY.length, ...BODY,
];

declare const WebAssembly: {
  instantiate(
    bytes: Uint8Array,
  ): Promise<{ instance: { exports: { w: (turns: number) => number } } }>;
};

/**
 * Arithmetic that touches no shared memory. Unlike a loop on the clock, it stops when preempted.
 * It is WebAssembly because the same loop in JavaScript is inlined into each contender's code, and
 * then runs up to five times slower or faster with the compiler tier that the contender has reached.
 */
export const work = (await WebAssembly.instantiate(Uint8Array.from(MODULE))).instance.exports.w;

/** Turns of `work` in a nanosecond, from the fastest of many tries: noise only ever slows one. */
export function calibrate(): number {
  const turns = 200_000;
  let bestMs = Infinity;
  for (let i = 0; i < 300; i++) {
    const start = performance.now();
    work(turns);
    bestMs = Math.min(bestMs, performance.now() - start);
  }
  return turns / (bestMs * 1e6);
}
