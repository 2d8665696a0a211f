const found = globalThis.process as NodeJS.Process | undefined;

/**
 * The `process` of Node or Bun, and nothing in any other host. Deno has one too, but it calls every
 * Web Worker thread 0, and would ask permission before it read /proc.
 */
export const node: NodeJS.Process | undefined =
  found?.getBuiltinModule && !('Deno' in globalThis) ? found : undefined;

export const isBun: boolean = 'Bun' in globalThis;

/** A built-in module, named without `node:`. Call it only where there is a `node`. */
export const builtin: NodeJS.Process['getBuiltinModule'] = (id: string) =>
  node!.getBuiltinModule(`node:${id}`);
