const hooks = (globalThis.process as NodeJS.Process | undefined)?.getBuiltinModule?.(
  'node:async_hooks',
);

/** Ties `fn` to the caller's `AsyncLocalStorage` context, whichever task comes to call it. */
export function inContext<A, T>(fn: (argument: A) => T): (argument: A) => T {
  const scope = hooks && new hooks.AsyncResource('lock');
  return scope ? (argument) => scope.runInAsyncScope(fn, null, argument) : fn;
}
