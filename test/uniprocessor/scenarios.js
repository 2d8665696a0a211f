// Small programs for the simulated CPU. The query names one.
import { Cell, disableInterrupts, enableInterrupts, switchThread } from 'worker-locks/uniprocessor';
import { WaitQueue, work, yieldCpu } from 'worker-locks/uniprocessor';

const on = (...threads) => ({
  setup: () => ({ cell: new Cell({ name: 'n' }), queue: new WaitQueue() }),
  threads,
});

function increment({ cell }) {
  const counter = Cell.from(cell);
  counter.store(counter.load() + 1);
}

const scenarios = {
  busy: on(
    () => work(12),
    () => work(12),
  ),
  masked: on(
    () => [disableInterrupts(), work(8), enableInterrupts()],
    () => {},
  ),
  race: {
    ...on(increment, increment),
    verify({ cell }) {
      if (Cell.from(cell).load() !== 2) throw new Error('An update was lost.');
    },
  },
  'switch with interrupts on': on(switchThread),
  'return without enabling': on(
    ({ queue }) => [disableInterrupts(), WaitQueue.from(queue).join(), switchThread(), work()],
    ({ queue }) => WaitQueue.from(queue).wakeFirst(),
  ),
  'yield from a wait queue': on(({ queue }) => [WaitQueue.from(queue).join(), yieldCpu()]),
  'ending on a queue': on(({ queue }) => WaitQueue.from(queue).join()),
  'switch on no queue': on(() => [disableInterrupts(), switchThread()]),
};

export default scenarios[decodeURIComponent(new URL(import.meta.url).search.slice(1))];
