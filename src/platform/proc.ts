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

/** PF_EXITING: the kernel is taking the thread down, and it will run no more user code. */
const EXITING = 4;
/** Where the flags are in `stat`, counting from the field after the command name. */
const FLAGS_FIELD = 6;
/** "Alive" is believed for this long, so that a loop on `tryLock` is not a loop on the kernel. */
const TRUST_MS = 1;

export interface ProcWatch {
  readonly id: number;
  isDead(id: number): boolean;
}

/** Returns nothing where /proc is missing or forbidden. */
export function watchProc(node: NodeJS.Process, label: number): ProcWatch | undefined {
  if (node.platform !== 'linux') return undefined;
  const fs = node.getBuiltinModule('node:fs');
  const stat = (task: number): string => fs.readFileSync(`/proc/self/task/${task}/stat`, 'latin1');

  let own: number;
  try {
    own = Number(fs.readlinkSync('/proc/thread-self').split('/').pop());
    if (own !== (own & Id.TaskMask) || parseInt(stat(own)) !== own) return undefined;
  } catch {
    return undefined;
  }
  const self = Id.Linux | ((label & Id.LabelMask) << Id.LabelShift) | own;

  function isGone(task: number): boolean {
    try {
      const line = stat(task);
      const flags = line.slice(line.lastIndexOf(')') + 2).split(' ')[FLAGS_FIELD];
      return (Number(flags) & EXITING) !== 0;
    } catch (error) {
      const { code } = error as { code?: string };
      // Our own entry shows that it is the thread that has gone, and not /proc.
      return (code === 'ENOENT' || code === 'ESRCH') && fs.existsSync(`/proc/self/task/${own}`);
    }
  }

  const alive = new Set<number>();
  let trustedUntil = 0;
  return {
    id: self,
    isDead(id) {
      if (!(id & Id.Linux) || id === self) return false;
      const now = performance.now();
      if (now > trustedUntil) {
        alive.clear();
        trustedUntil = now + TRUST_MS;
      }
      if (alive.has(id)) return false;
      const task = id & Id.TaskMask;
      if (task === own || isGone(task)) return true;
      alive.add(id);
      return false;
    },
  };
}
