// The piscina task of a contended run: attach to the lock, start with the others, and loop.
import { type Assignment, type Contender, Control, Phase, type Tally } from './protocol.js';
import { runTasks, visit } from './task-loop.js';
import { runThread } from './thread-loop.js';

export default async function contend(assignment: Assignment): Promise<Tally> {
  const { control, module, lock, shared, tasks, visits } = assignment;
  const { contenders } = (await import(module)) as { contenders: Record<string, Contender> };
  const contender = contenders[lock];
  const handle = await contender.attach(shared as never, assignment);

  Atomics.add(control, Control.Ready, 1);
  Atomics.notify(control, Control.Ready);
  Atomics.wait(control, Control.Phase, Phase.Gather);

  if (visits) return visit(assignment, handle);
  if (tasks > 0) return runTasks(assignment, handle);
  return runThread(assignment, handle, contender.isAsync ?? false);
}
