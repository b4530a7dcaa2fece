import { join } from 'node:path';
import { listFolder } from '../files/missing.js';
import type { Store } from '../store/store.js';
import { BatchFiles } from './batch-files.js';
import { BatchStore } from './batch-store.js';

/** Each one caches its batch's plan, so a long-lived process keeps only the latest used. */
const MOST_KEPT = 32;
const kept = new WeakMap<Store, Map<string, BatchStore>>();

export function batchStoreOf(store: Store, batchId: string): BatchStore {
  const batchStores = kept.get(store) ?? new Map<string, BatchStore>();
  const batchStore = batchStores.get(batchId) ?? new BatchStore(new BatchFiles(store, batchId));
  batchStores.delete(batchId);
  kept.set(store, batchStores.set(batchId, batchStore));
  if (batchStores.size > MOST_KEPT) batchStores.delete(batchStores.keys().next().value as string);
  return batchStore;
}

export async function allBatchStores(store: Store): Promise<BatchStore[]> {
  const batchStores = (await listFolder(join(store.home, 'batches'))).map((id) => batchStoreOf(store, id));
  const records = await Promise.all(batchStores.map(({ files }) => files.record()));
  return batchStores.filter((_, i) => records[i]);
}

/** The batch with this id, or else with this workflow: whoever starts one from Temporal knows only that. */
export async function findBatchStore(store: Store, id: string): Promise<BatchStore> {
  const named = batchStoreOf(store, id);
  if (await named.files.record()) return named;
  for (const other of await allBatchStores(store)) if ((await other.record()).workflow_id === id) return other;
  return named;
}
