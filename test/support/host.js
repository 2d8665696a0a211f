import threads from 'node:worker_threads';

/** What the library keeps for this thread, once it has been loaded. */
export const hostOf = () =>
  threads[
    Object.getOwnPropertySymbols(threads).find((key) => key.description.startsWith('worker-locks'))
  ];
