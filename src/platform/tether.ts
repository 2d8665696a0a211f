/**
 * Death with no /proc, and no help from the parent's event loop.
 *
 * Each worker keeps a file descriptor open: its tether. Node closes that after the worker's
 * JavaScript has stopped and its own workers have ended, and any thread can see so by `fstat`. But a
 * program can close it by mistake. So a closed tether shows a death only if the end was announced
 * while it was still open, by `terminate()` or by the worker's last act. An announcement alone shows
 * nothing either, as `terminate()` returns before the worker has stopped.
 *
 * The first thread keeps one more descriptor, the witness, for as long as it lives. A program that
 * has closed that is closing what is not its own, and then no tether is believed.
 */
import { builtin, node } from './node.js';

const ANNOUNCED = 1;
/** No process has this descriptor. */
const NEVER_OPEN = 2 ** 31 - 1;

/** The file that tethers and the witness are open on, and its inode. Nothing reads from it. */
let path: string;
let inode: number;
let witness: number;
/** For each label: twice the thread's tether, or 0, plus ANNOUNCED. Empty until `watchTethers`. */
let tethers: Int32Array = new Int32Array();
/**
 * For each descriptor: the last thread to have it as a tether, negated once it is known to have
 * lost it. The system reuses the numbers.
 */
let openers: Int32Array;

/** The variables above, as a thread passes them on to its workers. */
export type TetherTables = [
  path: string,
  inode: number,
  witness: number,
  tethers: Int32Array,
  openers: Int32Array,
];

function closeQuietly(fd: number): void {
  try {
    builtin('fs').closeSync(fd);
  } catch {
    // It was not open.
  }
}

/**
 * A worker with `trackUnmanagedFds: false` would leave its descriptor open for good. Node shows
 * that option only by warning, or not, when a worker closes a descriptor that it did not open.
 */
function closesDescriptors(): boolean {
  // Jest gives each test file a copy of `process`, through which Node does not warn.
  const real = builtin('vm').runInThisContext('process') as { emitWarning: unknown };
  const { emitWarning } = real;
  let hasWarned = false;
  real.emitWarning = () => (hasWarned = true);
  closeQuietly(NEVER_OPEN);
  real.emitWarning = emitWarning;
  return hasWarned;
}

/** Returns neither if the file may not be read, or the descriptor would outlive this thread. */
function openFile(file: string): [fd: number, inode: number] | [] {
  try {
    if (!builtin('worker_threads').isMainThread && !closesDescriptors()) return [];
    const fd = builtin('fs').openSync(file, 'r');
    return [fd, builtin('fs').fstatSync(fd).ino];
  } catch {
    return [];
  }
}

/** Returns nothing if it cannot tell. */
function isOpen(fd: number): boolean | undefined {
  try {
    return builtin('fs').fstatSync(fd).ino === inode;
  } catch (error) {
    return (error as { code?: string }).code === 'EBADF' ? false : undefined;
  }
}

function isClosed(label: number): boolean {
  const fd = Atomics.load(tethers, label) >> 1;
  return fd > 0 && (isOpen(fd) === false || openers[fd] !== label);
}

/** Whether a thread's tether shows its end. The witness goes last, to vouch for the look at it. */
export const isCut = (label: number): boolean =>
  (tethers[label] & ANNOUNCED) > 0 && isClosed(label) && !!isOpen(witness);

function announce(label: number): void {
  if (label in tethers && !isClosed(label)) Atomics.or(tethers, label, ANNOUNCED);
}

/** Runs `hook` at the start of each call of a method. Other copies of the library can do the same. */
function callBefore<T extends object>(owner: T, name: string, hook: (self: T) => void): void {
  const method = Reflect.get(owner, name) as (...args: unknown[]) => unknown;
  Reflect.set(owner, name, function (this: T, ...args: unknown[]) {
    hook(this);
    return method.apply(this, args);
  });
}

/** Calls back after the last of this worker's own code, 'exit' listeners included. */
function onLastAct(callback: () => void): void {
  // `process.exit()` and an uncaught error both end in this.
  callBefore(node!, 'reallyExit', callback);
  // Running out of work does not.
  node!.on('beforeExit', () => node!.off('exit', callback).on('exit', callback));
}

/** For the first thread. Returns nothing if it cannot open the witness. */
export function createTethers(table: () => Int32Array): TetherTables | undefined {
  const { permission, execPath, argv } = node!;
  // The permission model forbids most files, but not the program itself.
  const file = permission?.has('fs.read', execPath) === false ? argv[1] : execPath;
  const [fd, itsInode] = openFile(file);
  return fd ? [file, itsInode!, fd, table(), table()] : undefined;
}

/** From now on, this thread announces the end of each worker that it terminates. */
export function watchTethers(tables: TetherTables): void {
  [path, inode, witness, tethers, openers] = tables;
  const { Worker } = builtin('worker_threads');
  callBefore(Worker.prototype, 'terminate', (worker) => announce(worker.threadId + 1));
}

/** Gives this worker its tether, if it safely can. */
export function tie(self: number, hasExited: (label: number) => boolean): void {
  const [fd = 0, ownInode] = openFile(path);
  // The file may have been replaced since the witness was opened.
  if (ownInode !== inode || !(fd in openers && self in tethers)) return;
  const previous = Math.abs(Atomics.exchange(openers, fd, self));
  if (previous > 0 && !hasExited(previous)) {
    // A living worker lost this number by a mistake, and Node will close it when that one ends.
    // Until then it is no use to anyone. Left open, it would be closed again at this one's end.
    Atomics.store(openers, fd, -previous);
    return closeQuietly(fd);
  }
  Atomics.or(tethers, self, fd << 1);
  onLastAct(() => announce(self));
}
