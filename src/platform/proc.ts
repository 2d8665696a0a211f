// Death as Linux shows it: a thread's entry under /proc/self/task goes when the thread does.
import { builtin, node } from './node.js';

const exists = (path: string): boolean => !!builtin('fs').statSync(path, { throwIfNoEntry: false });

/** This thread's OS id, or 0 where /proc is missing or forbidden. */
export function findOwnTask(): number {
  if (node?.platform !== 'linux') return 0;
  try {
    const task = parseInt(builtin('fs').readFileSync('/proc/thread-self/stat', 'utf8'));
    return exists(`/proc/self/task/${task}`) ? task : 0;
  } catch {
    return 0;
  }
}

/** True only if no thread of this process has that OS id. Ask only if `findOwnTask` found one. */
export function isTaskGone(task: number): boolean {
  try {
    // Our own entry shows that it is the thread that has gone, and not /proc.
    return !exists(`/proc/self/task/${task}`) && exists('/proc/thread-self');
  } catch {
    return false;
  }
}
