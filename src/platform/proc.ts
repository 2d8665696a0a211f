/**
 * Death as Linux shows it: a thread's entry under /proc/self/task goes when the thread does. This
 * needs no help from any other thread, because the id itself says where to look:
 *
 *   bit 28       set
 *   bits 22-27   low bits of the label, to tell apart two threads that were given one OS id
 *   bits 0-21    the OS id (Linux allows no more)
 */
const enum Id {
  Linux = 1 << 28,
  LabelShift = 22,
  LabelMask = 63,
  TaskMask = (1 << 22) - 1,
}

export interface ProcWatch {
  readonly id: number;
  isDead(id: number): boolean;
}

/** Returns nothing where /proc is missing or forbidden. */
export function watchProc(node: NodeJS.Process, label: number): ProcWatch | undefined {
  if (node.platform !== 'linux') return undefined;
  const fs = node.getBuiltinModule('node:fs');
  const entry = (task: number): string => `/proc/self/task/${task}`;

  let own: number;
  try {
    own = parseInt(fs.readFileSync('/proc/thread-self/stat', 'utf8'));
    fs.accessSync(entry(own));
    if (own > Id.TaskMask) return undefined;
  } catch {
    return undefined;
  }
  const self = Id.Linux | ((label & Id.LabelMask) << Id.LabelShift) | own;

  function isGone(task: number): boolean {
    try {
      fs.accessSync(entry(task));
      return false;
    } catch (error) {
      // Our own entry shows that it is the thread that has gone, and not /proc.
      return (error as { code?: string }).code === 'ENOENT' && fs.existsSync(entry(own));
    }
  }

  const alive = new Set<number>();
  let aliveAt = 0;
  return {
    id: self,
    isDead(id) {
      // "Alive" stands for a millisecond, so that a loop on `tryLock` is not a loop on the kernel.
      if (aliveAt !== (aliveAt = performance.now() | 0)) alive.clear();
      if (id < Id.Linux || id === self || alive.has(id)) return false;
      const task = id & Id.TaskMask;
      if (task === own || isGone(task)) return true;
      alive.add(id);
      return false;
    },
  };
}
