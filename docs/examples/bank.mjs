// A bank with a lock for each account. Transfers are aborted at random, and the total stays exact.
import assert from 'node:assert/strict';
import { isMainThread } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { allOf, KeyedMutex } from 'worker-locks';

const [ACCOUNTS, OPENING_BALANCE, TRANSFERS] = [10_000, 100, 400];

function locksOf({ accounts, balances, undo, lastTransfer, isCommitted }) {
  // Each account is rolled back by itself, by whoever next takes its lock.
  const repair = (account) => {
    if (!isCommitted[lastTransfer[account]]) balances[account] = undo[account];
  };
  return KeyedMutex.from(accounts, { repair });
}

export default function transfer({ bank, id, from, to, amount, delayMs }) {
  const { balances, undo, lastTransfer, isCommitted } = bank;
  const locks = locksOf(bank);
  allOf(locks.key(from), locks.key(to)).withLock(() => {
    for (const account of [from, to]) {
      undo[account] = balances[account];
      Atomics.store(lastTransfer, account, id);
    }
    balances[from] -= amount;
    Atomics.wait(isCommitted, id, 0, delayMs); // Slow work, in which the task may be aborted.
    balances[to] += amount;
    // One write decides for both accounts.
    Atomics.store(isCommitted, id, 1);
  });
}

if (isMainThread) {
  const column = (length) => new Int32Array(new SharedArrayBuffer(4 * length));
  const bank = {
    accounts: new KeyedMutex({ name: 'accounts' }),
    balances: column(ACCOUNTS).fill(OPENING_BALANCE),
    undo: column(ACCOUNTS).fill(OPENING_BALANCE),
    lastTransfer: column(ACCOUNTS),
    isCommitted: column(TRANSFERS),
  };
  const pool = new Piscina({ filename: import.meta.url, maxThreads: 4 });
  // Low numbers are the busy accounts.
  const pick = () => Math.floor(ACCOUNTS * Math.random() ** 6);
  let [next, aborted] = [0, 0];

  async function teller() {
    while (next < TRANSFERS) {
      const task = { bank, id: next++, from: pick(), to: pick(), amount: 7, delayMs: 0 };
      const isDoomed = Math.random() < 0.04;
      const signal = isDoomed ? AbortSignal.timeout(Math.floor(20 * Math.random())) : undefined;
      await pool.run({ ...task, delayMs: isDoomed ? 20 : 0 }, { signal }).catch((error) => {
        if (error.name !== 'AbortError') throw error;
        aborted++;
      });
    }
  }
  await Promise.all([teller(), teller(), teller(), teller()]);
  await pool.destroy();

  const locks = locksOf(bank);
  let total = 0;
  for (let account = 0; account < ACCOUNTS; account++) {
    total += await locks.key(account).withLockAsync(() => bank.balances[account]);
  }
  console.log(`${aborted} of ${TRANSFERS} transfers were aborted, and the total is ${total}.`);
  assert.equal(total, ACCOUNTS * OPENING_BALANCE);
}
