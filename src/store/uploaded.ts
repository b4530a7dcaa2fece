import { join } from 'node:path';
import type { Store } from './store.js';

export const UPLOADED_FILE = 'recording';

/** Where the copy of a recording that came over the network lives. It goes when the recording's index does. */
export function uploadedCopyOf(store: Store, recordingId: string, name = UPLOADED_FILE): string {
  return join(store.folderOf(recordingId), 'upload', name);
}

/** An empty file, which says that the copy lasts only as long as its runs. */
export function lentMarkOf(store: Store, recordingId: string): string {
  return join(store.home, 'uploads', 'lent', recordingId);
}
