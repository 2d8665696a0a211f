// The entry point `dist/internals.js`: the inner names that tests import. Add only what one needs,
// since each name that `library.js` exports makes it slower to load.
export { rawOf } from '../src/locks/base.ts';
export { host } from '../src/platform/host.ts';
export { watchForDeadlock } from '../src/wait/deadlock/deadlock.ts';
export { waitGraphIn } from '../src/wait/deadlock/wait-graph.ts';
export { SlotTable } from '../src/core/slot-table.ts';
