import { Mutex } from 'worker-locks';

export default ([outer, inner]) =>
  Mutex.from(outer).withLock(() => Mutex.from(inner).withLock(() => {}));
