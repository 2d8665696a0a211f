/** Death as Linux shows it: a thread's entry under /proc/self/task goes when the thread does. */
export interface Proc {
  /** This thread's OS id, if it is a worker. */
  readonly ownTask: number | undefined;
  /** True only if no other thread of this process has that OS id. */
  isGone(task: number): boolean;
}

/** Returns nothing where /proc is missing or forbidden. */
export function openProc(node: NodeJS.Process, isMainThread: boolean): Proc | undefined {
  if (node.platform !== 'linux') return undefined;
  const fs = node.getBuiltinModule('node:fs');
  const exists = (path: string): boolean => !!fs.statSync(path, { throwIfNoEntry: false });

  let ownTask: number | undefined;
  try {
    const task = parseInt(fs.readFileSync('/proc/thread-self/stat', 'utf8'));
    if (!exists(`/proc/self/task/${task}`)) return undefined;
    // The main thread outlives all others, so nobody needs to look for it.
    if (!isMainThread) ownTask = task;
  } catch {
    return undefined;
  }

  return {
    ownTask,
    isGone(task) {
      if (task === ownTask) return true;
      try {
        // Our own entry shows that it is the thread that has gone, and not /proc.
        return !exists(`/proc/self/task/${task}`) && exists('/proc/thread-self');
      } catch {
        return false;
      }
    },
  };
}
