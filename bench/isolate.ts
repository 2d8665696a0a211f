import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import type { Absence, Order, Sample } from './cell.js';
import { contenders } from './contenders/index.js';

const GRACE_MS = 4000;
const GRACE_MS_EACH = 250;

/** A run must end this soon: after the stop, each thread takes up to two more turns. */
const limitMs = ({ durationMs, cell }: Order): number =>
  GRACE_MS + 2 * durationMs + cell.threads * (GRACE_MS_EACH + (cell.holdNs + cell.thinkNs) / 1e5);

/** Runs one contender's orders in a child process, and replaces the process if it hangs or fails. */
export class Isolate {
  private child: ChildProcess | undefined;

  async measure(order: Order): Promise<Sample | Absence> {
    const child = (this.child ??= fork(new URL('./child.js', import.meta.url), {
      execArgv: contenders[order.lock].nodeFlags ?? [],
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    }));
    let timer: NodeJS.Timeout | undefined;
    const reply = await new Promise<Sample | Absence>((resolve) => {
      const reason = `no answer in ${Math.round(limitMs(order) / 1000)} s`;
      timer = setTimeout(resolve, limitMs(order), { status: 'hung', reason });
      child.once('message', resolve).once('exit', (code, signal) => {
        resolve({ status: 'failed', reason: `its process ended with ${signal ?? code}` });
      });
      child.send(order);
    });
    clearTimeout(timer);
    child.removeAllListeners();
    if ('status' in reply && reply.status !== 'unavailable') await this.close();
    return reply;
  }

  async close(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    if (child?.kill('SIGKILL')) await once(child, 'exit');
  }
}
