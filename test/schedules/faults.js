// Realistic mistakes in the shipped code, each with the scenario that must then fail.
import { asyncFaults } from './async-faults.js';
import { channelFaults } from './channel-faults.js';
import { fault } from './fault.js';
import { keyFaults } from './key-faults.js';
import { orderFaults } from './order-faults.js';
import { plainFaults } from './plain-faults.js';
import { rwLockFaults } from './rw-lock-faults.js';

const TWO = 'two threads';
const TIMEOUT = 'a timeout and a handoff';
const BEHIND = 'a timeout with a waiter behind';

const blocking = {
  'a dropped notify': fault(
    'wait/ring/ring',
    'Atomics.notify(words, this.dataWord(slot));',
    ';',
    'SleepLock',
    TWO,
  ),
  'a dropped notify that the patrol would hide': fault(
    'wait/ring/ring',
    'Atomics.notify(words, this.dataWord(slot));',
    ';',
    'Mutex',
    TWO,
  ),
  'test, and then set': fault(
    'core/test-and-set',
    'return Atomics.exchange(words, index, 1);',
    'const old = Atomics.load(words, index); Atomics.store(words, index, 1); return old;',
    'SpinLock',
    TWO,
  ),
  'the guard dropped before joining the ring': fault(
    'locks/sleep-lock',
    /null : this\.join\(\);\s+this\.dropGuard\(\);/,
    'null : (this.dropGuard(), this.join()); if (!node) this.dropGuard();',
    'SleepLock',
    TWO,
  ),
  'a timed-out waiter left in the ring': fault(
    'wait/blocking/park',
    'node.leave();',
    'if (timeout === Infinity) node.leave();',
    'fair Mutex',
    TIMEOUT,
  ),
  'a timeout that ignores a handoff': fault(
    'locks/sleep-lock',
    'return !handedToMe;',
    'return true;',
    'SleepLock',
    BEHIND,
  ),
  'a waiter that gives up and keeps the wake-up': fault(
    'wait/order/place',
    /ring\.wakeFirst\(\);(\s+request)/,
    '$1',
    'Mutex',
    BEHIND,
  ),
  'a winner that forgets those behind it': fault(
    'wait/order/place',
    'ring.wantWake(false);',
    ';',
    'Mutex',
    'three threads',
  ),
  'sleeping through a wake-up that has come': fault(
    'wait/ring/wait-node',
    /return Atomics\.compareExchange\(this\.ring\.words, this\.index, running, this\.expected\) === running;/,
    'Atomics.store(this.ring.words, this.index, this.expected); return true;',
    'Mutex',
    TWO,
  ),
  'tickets compared without wrap-around': fault(
    'wait/ring/slot',
    /export const isOlder = .*/,
    'export const isOlder = (a, b) => a < b;',
    'fair Mutex',
    'order as tickets wrap',
  ),
  'a fair lock that newcomers overtake': fault(
    'locks/raw-mutex',
    '!this.fair || this.ring.looksEmpty()',
    'true',
    'fair Mutex',
    'order as tickets wrap',
  ),
  'a vacancy that nobody hears of': fault(
    'wait/ring/ring',
    /signalEvent\(this\.words, [^;]+;/,
    '',
    'SleepLock',
    'overflow',
  ),
  'a live owner robbed': fault('core/deaths', '!host.isDead(id)', 'false', 'Mutex', TWO),
  'a death inside that leaves no mark': fault(
    'locks/exclusive',
    'this.recover();',
    ';',
    'Mutex',
    'two mortals',
  ),
  'dead waiters never swept': fault(
    'wait/order/line',
    'if (hasCause) this.sweep();',
    '',
    'fair Mutex',
    'two mortals',
  ),
  'a condition that unlocks before it joins': fault(
    'sync/condition/condition',
    /(const waiter = [^]*?)(raw\.release\(serial\);)/,
    '$2 $1',
    'Condition',
    'one waiter',
  ),
  'a notify that dies with its waiter': fault(
    'sync/condition/wait-set',
    'this.notifyEarlierThan(ticket);',
    ';',
    'Condition',
    'a mortal waiter',
  ),
  'a borrower that does not look again': fault(
    'sync/semaphore/reclaiming-pool',
    'this.balance() >= 0',
    'true',
    'reclaiming Semaphore',
    'rival borrowers',
  ),
  'a loan that outlives its thread': fault(
    'sync/semaphore/reclaiming-pool',
    'this.ledger.sweep()',
    'false',
    'reclaiming Semaphore',
    'rival borrowers',
  ),
};

export const faults = {
  ...blocking,
  ...asyncFaults,
  ...orderFaults,
  ...plainFaults,
  ...keyFaults,
  ...rwLockFaults,
  ...channelFaults,
};
