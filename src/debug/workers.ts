import { syncBuiltinESMExports } from 'node:module';
import { fileURLToPath } from 'node:url';
import threads, { type WorkerOptions } from 'node:worker_threads';

/** A worker with its own flags or environment loses `--import`, and one that runs a string ignores it. */
function flagsFor(options: WorkerOptions | undefined): string[] | undefined {
  if (options?.eval) {
    return ['--require', fileURLToPath(new URL('./debug-install.js', import.meta.url))];
  }
  const inherits = !options?.execArgv && typeof options?.env !== 'object';
  return inherits ? undefined : ['--import', new URL('./debug.js', import.meta.url).href];
}

/** Makes the workers of this thread load the debug mode, where they would not by themselves. */
export function spreadToWorkers(): void {
  threads.Worker = new Proxy(threads.Worker, {
    construct(Worker, [file, options]: [unknown, WorkerOptions?], newTarget) {
      const start = (given: WorkerOptions | undefined): object =>
        Reflect.construct(Worker, [file, given], newTarget);
      const flags = flagsFor(options);
      const own = options?.execArgv ?? process.execArgv;
      if (!flags || !Array.isArray(own)) return start(options);
      try {
        return start({ ...options, execArgv: [...own, ...flags] });
      } catch (error) {
        // A worker may inherit flags, such as V8's, that it may not be given.
        if ((error as { code?: unknown }).code !== 'ERR_WORKER_INVALID_EXEC_ARGV') throw error;
        return start(options);
      }
    },
  });
  syncBuiltinESMExports();
}
