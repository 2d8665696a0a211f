export type Method = (this: unknown, ...given: never[]) => unknown;
/** A function as its replacement sees it. */
export type Original = (this: unknown, ...given: unknown[]) => unknown;

/** Replaces a function, if this version of Node has it. The new one inherits its properties. */
export function replace(owner: object, name: PropertyKey, make: (real: Original) => Method): void {
  const real = Reflect.get(owner, name) as Original | undefined;
  if (typeof real !== 'function') return;
  Reflect.set(owner, name, Object.setPrototypeOf(make(real), real));
}
