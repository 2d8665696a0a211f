// A mistake in each rule of order.
import { fault } from './fault.js';

const [LINE, PLACE, QUEUE] = ['wait/order/line', 'wait/order/place', 'wait/async/hold-queue'];
const STUCK = 'wait/order/stuck';
const RELOCKERS = 'a waiter among relockers';
const BETWEEN = 'a task between two of another thread';

export const orderFaults = {
  'a strict waiter that is passed': fault(
    LINE,
    'this.looksEmpty(Slot.Strict, ticket, slot) &&',
    '',
    'fair Mutex',
    BETWEEN,
  ),
  'a waiter whose patience never runs out': fault(
    PLACE,
    'time + PATIENCE_MS',
    'Infinity',
    'Semaphore',
    RELOCKERS,
  ),
  'a strict waiter that the fast path does not see': fault(
    'locks/raw-mutex',
    'isNews ? State.Flags : State.Wake',
    'State.Wake',
    'Mutex',
    RELOCKERS,
  ),
  'a ticket shared across another thread’s': fault(
    QUEUE,
    'ring.newest() !== this.#lastTicket',
    'this.#lastTicket === undefined',
    'Semaphore',
    BETWEEN,
  ),
  'patient tasks that never take their place': fault(
    'wait/async/run-queue',
    /(super\.onTurn\(\);)\s+this\.#turnStrict\(\);/,
    '$1',
    'Semaphore',
    'tasks that ask again keep their place',
  ),
  'a thread that never gives up its slot': fault(
    PLACE,
    'door !== 0 && isOlder(door, ticket)',
    'false',
    'fair Mutex',
    'a waiter outside a full ring',
  ),
  'blocked time that does not add up': fault(
    'wait/blocking/suspension',
    'dispatcher.blockedSince ??= start',
    'start',
    'fair Mutex',
    'a run of short blocking calls',
  ),
  'a slice that never ends': fault(
    'wait/async/dispatcher',
    'return left > 0;',
    'return true;',
    'Mutex',
    'tasks that hand over for ever',
  ),
  'late tasks that are never judged while the queue moves': fault(
    QUEUE,
    'now() - this.#lateSince >= GRACE_MS',
    'false',
    'Mutex',
    'a backlog with timeouts',
  ),
  'a late task that times out though there is room': fault(
    QUEUE,
    'needed + request.weight <= request.room()',
    'false',
    'Semaphore',
    'two late tasks',
  ),
  'a winner that leaves room and wakes nobody': fault(
    PLACE,
    'ring.served(request);',
    ';',
    'Semaphore',
    'a release for two',
  ),
  'a priority that counts for nothing': fault(
    'core/sorted-list',
    'a.priority > b.priority',
    'a.arrival < b.arrival',
    'fair Mutex',
    'ever higher priorities',
  ),
  'higher priorities that each go to the back': fault(
    QUEUE,
    'this.#hasJumped = true;',
    '',
    'fair Mutex',
    'ever higher priorities',
  ),
  'a ticket that is not handed back': fault(
    QUEUE,
    'tasks.head.arrival < task.arrival',
    'false',
    'fair Mutex',
    'a higher priority that gives up',
  ),
  'an old ticket that passes for a future one': fault(
    PLACE,
    'isOlder(ring.newest(), this.ticket)',
    'false',
    'fair Mutex',
    'a ticket that grows old',
  ),
  'a slow event loop that earns no grace': fault(
    STUCK,
    '(word & Slot.Slow) === 0',
    'true',
    'Mutex',
    'a slow event loop',
  ),
  'roll calls that all have one stamp': fault(
    STUCK,
    'ring.ticket() | Slot.Called',
    'Slot.Called',
    'KeyedMutex',
    'a waiter that answers',
  ),
};
