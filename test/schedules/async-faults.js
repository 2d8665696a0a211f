// Mistakes that only a task can meet.
import { fault } from './fault.js';

const QUEUE = 'wait/async/task-queue';
const HOLDS = 'wait/async/hold-queue';
const AMONG = 'a blocking call among tasks';

export const asyncFaults = {
  'a task that ignores a failure to park': fault(
    QUEUE,
    'this.isParked = this.node.markParked()',
    'this.node.markParked(), this.node.expected = this.node.ring.words[this.node.index], this.isParked = true',
    'Semaphore',
    'tasks and a blocked thread',
  ),
  'a stuck event loop that is never passed over': fault(
    'wait/order/stuck',
    'graceMs < Infinity ? ring.first() : NONE',
    'NONE',
    'Mutex',
    'a stuck event loop',
  ),
  'a blocked thread that queues behind its own tasks': fault(
    'wait/blocking/suspension',
    /(own\?|queue)\.setAway\?\.\(true\)/g,
    'false',
    'fair Mutex',
    AMONG,
  ),
  'tasks that stay away': fault(
    'wait/blocking/suspension',
    'queue.setAway?.(false);',
    ';',
    'fair Mutex',
    'a task keeps its place through a blocking call',
  ),
  'a wake-up that came before the queue listened': fault(
    QUEUE,
    'return this.#stopListening !== undefined;',
    'return true;',
    'Mutex',
    'tasks and a blocked thread',
  ),
  'a task that gives up and keeps the wake-up': fault(
    HOLDS,
    'node.passOn(',
    'if (won) node.passOn(',
    'Semaphore',
    'a mortal task',
  ),
  'an empty queue that keeps its slot': fault(
    QUEUE,
    'this.node.leave();',
    ';',
    'Mutex',
    'tasks and a blocked thread',
  ),
  'an abort that ignores a finished round': fault(
    'sync/event-queue',
    'isTooLate ? Outcome.Won : outcome',
    'outcome',
    'Barrier',
    'all tasks pass or none',
  ),
  'tasks that never patrol': fault(
    'wait/async/patrol',
    'queue.patrol();',
    ';',
    'Mutex',
    'mortal tasks',
  ),
  'a notify that ends with the hold': fault(
    'sync/condition/condition-waiter',
    'this.set.passOn(this.group);',
    ';',
    'Condition',
    'a notify and a hold that ends',
  ),
  'an allOf that gives up and keeps what it has': fault(
    'sync/all-of/acquisition',
    /gathering\.backTo\(0\);\s+throw error;/,
    'throw error;',
    'allOf',
    'giving up halfway',
  ),
};
