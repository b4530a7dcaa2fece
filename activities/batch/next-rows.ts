import { batchStoreOf } from '../../src/batch/batch-stores.js';
import type { BatchRef, PendingRow } from '../../src/domain/batch.js';
import type { AnalyzeInput } from '../../src/domain/request.js';
import type { ActivityServices } from '../runner/services.js';

const PAGE_ROWS = 100;
const PAGE_CHARS = 50_000;

/** The first rows that have not started, without those in `busy`. */
export async function nextRows(
  { store }: ActivityServices,
  { batch, busy }: BatchRef & { busy: string[] },
): Promise<PendingRow[]> {
  const batchStore = batchStoreOf(store, batch);
  const rows: PendingRow[] = [];
  let chars = 0;
  for (const [{ key, id, input }, state] of await batchStore.rowStates(await batchStore.record())) {
    if (state !== 'pending' || busy.includes(key)) continue;
    rows.push({ key, id, input: input as AnalyzeInput });
    chars += JSON.stringify(input).length + id.length;
    if (rows.length >= PAGE_ROWS || chars >= PAGE_CHARS) break;
  }
  return rows;
}
