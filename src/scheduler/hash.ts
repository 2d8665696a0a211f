/** Folds a value into a hash. Stored schedules carry its results, so it can never change. */
export const mix = (hash: number, value: number): number => {
  const mixed = Math.imul(hash ^ value, 0x9e3779b1);
  return (mixed ^ (mixed >>> 15)) + 1 || 1;
};
