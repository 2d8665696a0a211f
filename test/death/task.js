import { Mutex } from 'worker-locks';
import { hang, open } from '../support/gate.js';

export default ({ mutex, gate }) => {
  let state = 'healthy';
  Mutex.from(mutex, { repair: () => void (state = 'repaired') }).withLock(() => {
    if (!gate) return;
    open(gate);
    hang();
  });
  return state;
};
