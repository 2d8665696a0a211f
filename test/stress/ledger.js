// Accounts whose transfers go through a journal, so that half of one can be rolled back.
import assert from 'node:assert/strict';
import { ints } from '../support/gate.js';

const ACCOUNTS = 8;
const OPENING = 1000;
const [INSIDE, JOURNALLED, FROM, TO, FROM_WAS, TO_WAS] = [8, 9, 10, 11, 12, 13];

export const newBooks = () => ints(16).fill(OPENING, 0, ACCOUNTS);

export function rollBack(books) {
  if (books[JOURNALLED]) [books[books[FROM]], books[books[TO]]] = [books[FROM_WAS], books[TO_WAS]];
  Atomics.store(books, JOURNALLED, 0);
  Atomics.store(books, INSIDE, 0);
}

export function transfer(books, { random, linger }) {
  assert.equal(Atomics.exchange(books, INSIDE, 1), 0, 'Two threads are inside.');
  const [from, to, amount] = [ACCOUNTS, ACCOUNTS, 100].map((max) => Math.floor(random() * max));
  books.set([from, to, books[from], books[to]], FROM);
  Atomics.store(books, JOURNALLED, 1);
  books[from] -= amount;
  linger();
  for (const end = performance.now() + random() * 0.02; performance.now() < end;);
  books[to] += amount;
  Atomics.store(books, JOURNALLED, 0);
  Atomics.store(books, INSIDE, 0);
}

export function audit(books) {
  const total = books.subarray(0, ACCOUNTS).reduce((sum, balance) => sum + balance);
  assert.equal(total, ACCOUNTS * OPENING, 'Money was made or lost.');
}
