/** The command's exit codes. */
export const enum Exit {
  Passed = 0,
  Failed = 1,
  /** The arguments are wrong, or the scenario cannot be checked. */
  BadUsage = 2,
  /** A limit stopped the search before it found a failure. */
  CutShort = 3,
}
