// Imported for its effect too: a thread that loads this library reports the exits of its workers.
import './platform/host.js';

export { attach } from './attach.js';
export type { Attached, Clone, Detached } from './core/clone.js';
export {
  BrokenBarrierError,
  ClosedError,
  DeadlockError,
  LockError,
  type LockErrorCode,
  NotOwnerError,
  OwnerDiedError,
  TimeoutError,
} from './core/errors.js';
export type { NameOptions, QueueOptions, TimeoutOptions, WaitOptions } from './core/options.js';
export type { Shared } from './core/shared.js';
export { testAndSet } from './core/test-and-set.js';
export type { AsyncLock, Guard, Lock, QueuedLock, RepairOptions } from './locks/lock.js';
export { Mutex, type MutexOptions } from './locks/mutex.js';
export { SleepLock } from './locks/sleep-lock.js';
export { SpinLock } from './locks/spin-lock.js';
export { allOf } from './sync/all-of/all-of.js';
export { Barrier } from './sync/barrier/barrier.js';
export { Channel, type ChannelOptions, type Codec } from './sync/channel/channel.js';
export type { Message } from './sync/channel/message.js';
export { Condition } from './sync/condition/condition.js';
export { type Key, KeyedMutex, type KeyedMutexOptions } from './sync/keyed-mutex/keyed-mutex.js';
export { Once } from './sync/once.js';
export { RwLock, type RwLockOptions } from './sync/rw-lock/rw-lock.js';
export { type CountOptions, Semaphore, type SemaphoreOptions } from './sync/semaphore/semaphore.js';
export { Supervisor } from './sync/supervisor/supervisor.js';
