import { join } from 'node:path';
import { listFolder } from '../files/missing.js';
import type { Store } from '../store/store.js';
import { Shelf } from './batch-files.js';
import { Ledger } from './batch-store.js';

/** Each one caches its batch's plan, so a long-lived process keeps only the latest used. */
const MOST_KEPT = 32;
const kept = new WeakMap<Store, Map<string, Ledger>>();

export function ledgerOf(store: Store, batchId: string): Ledger {
  const ledgers = kept.get(store) ?? new Map<string, Ledger>();
  const ledger = ledgers.get(batchId) ?? new Ledger(new Shelf(store, batchId));
  ledgers.delete(batchId);
  kept.set(store, ledgers.set(batchId, ledger));
  if (ledgers.size > MOST_KEPT) ledgers.delete(ledgers.keys().next().value as string);
  return ledger;
}

export async function allLedgers(store: Store): Promise<Ledger[]> {
  const ledgers = (await listFolder(join(store.home, 'batches'))).map((id) => ledgerOf(store, id));
  const records = await Promise.all(ledgers.map(({ shelf }) => shelf.record()));
  return ledgers.filter((_, i) => records[i]);
}
