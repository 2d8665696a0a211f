// Provokes a fault of V8's, and reports how often `from` refused a good clone because of it. The
// page needs --allow-natives-syntax and --expose-gc.
//
// A cloned string that is then used as a property key becomes a pointer to the interned string, and
// the next minor collection removes that pointer. If it does so while a function that has the clone
// as a constant is being optimised in the background, `===` on the two can be compiled to `false`.
import { Mutex } from 'worker-locks';

const TRIALS = 600;
const LONGEST_DELAY_MS = 4;
const TRIAL = `
  const kinds = { Mutex };
  const attach = () => kinds[clone.kind].from(clone);
  %PrepareFunctionForOptimization(attach);
  for (let i = 0; i < 10; i++) attach();
  %OptimizeFunctionOnNextCall(attach, 'concurrent');
  attach();
  for (const end = performance.now() + delay; performance.now() < end; );
  gc({ type: 'minor' });
  %WaitForBackgroundOptimization();
  %FinalizeOptimization();
  attach();`;

let refusals = 0;
for (let i = 0; i < TRIALS; i++) {
  // The comment makes each trial a new function, which has not been optimised.
  // oxlint-disable-next-line typescript/no-implied-eval
  const trial = new Function('Mutex', 'clone', 'delay', `// ${i}${TRIAL}`);
  try {
    trial(Mutex, structuredClone(new Mutex()), (LONGEST_DELAY_MS * i) / TRIALS);
  } catch {
    refusals++;
  }
}
await fetch('/results', { method: 'POST', body: JSON.stringify({ refusals }) });
