// The process of one contender: its hang can be killed, and it shares no compiled code with others.
import { type Absence, ALONE, type Order, type Sample } from './cell.js';
import { measureContended } from './contended.js';
import { contenders } from './contenders/index.js';
import { measureAlone } from './uncontended.js';

async function measure(order: Order): Promise<Sample | Absence> {
  const reason = contenders[order.lock].unavailable?.(order.cell.threads);
  if (reason) return { status: 'unavailable', reason };
  try {
    return await (order.cell.threads === ALONE ? measureAlone(order) : measureContended(order));
  } catch (error) {
    return { status: 'failed', reason: String(error) };
  }
}

process.on('message', (order: Order) => void measure(order).then((reply) => process.send?.(reply)));
// Workers that spin would outlive a polite exit.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
