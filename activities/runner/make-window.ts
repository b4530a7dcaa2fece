import { setTimeout as sleep } from 'node:timers/promises';
import type { Layer } from '../../src/domain/passage.js';
import type { Recording } from '../../src/domain/recording.js';
import type { IndexHints } from '../../src/domain/request.js';
import type { StepReport } from '../../src/domain/run.js';
import type { Span } from '../../src/domain/time.js';
import type { Usage } from '../../src/domain/usage.js';
import { windowAt } from '../../src/domain/windows.js';
import { boundedWait, type Caller, type WorkContext } from '../../src/domain/work-context.js';
import { RequestFailedError } from '../../src/model/errors.js';
import { isCurrent, type StoredWindow } from '../../src/store/formats.js';
import type { ActivityServices } from './services.js';

export interface WindowInput extends Caller, IndexHints {
  recording: Recording;
  layer: Layer;
  window: number;
  /** For a caption: the layers that hold what is said. */
  transcripts?: Layer[];
  /** A window that is stored without this mark is made anew. It stays until the new one replaces it. */
  refreshId?: string;
}

type Make = (span: Span) => Promise<{ content?: StoredWindow; usage?: Usage }>;

/** A worker may poll two task queues, whose runs index apart. It makes a window for one of them, and the other finds it. */
const inProgress = new Map<string, WorkContext>();
const POLL_MS = 200;

/** Makes one window of one layer, unless it is stored. A window that the model fails on stays a hole. */
export async function makeWindow(
  services: ActivityServices,
  input: WindowInput,
  work: WorkContext,
  make: Make,
): Promise<StepReport> {
  const { recording, layer, window } = input;
  const key = JSON.stringify([services.store.home, recording.id, layer.source, layer.key, window]);
  while (inProgress.has(key)) {
    work.signal?.throwIfAborted();
    await boundedWait(work, sleep(POLL_MS));
  }
  work.signal?.throwIfAborted();
  inProgress.set(key, work);
  // Work that stalls may never end.
  const release = (): void => void (inProgress.get(key) === work && inProgress.delete(key));
  work.signal?.addEventListener('abort', release);
  return makeUnlessStored(services, input, make).finally(release);
}

async function makeUnlessStored(
  { store, countWindow }: ActivityServices,
  { recording, layer, window, refreshId }: WindowInput,
  make: Make,
): Promise<StepReport> {
  if (isCurrent(await store.readWindow(recording.id, layer, window), refreshId)) {
    countWindow(layer.source, 'stored');
    return {};
  }
  const span = windowAt(layer.grid, window);
  try {
    const { content, usage } = await make(span);
    if (!content) return { usage };
    await store.writeWindow(recording.id, layer, window, { ...content, refreshId });
    countWindow(layer.source, 'made');
    return { usage };
  } catch (error) {
    if (!(error instanceof RequestFailedError)) throw error;
    countWindow(layer.source, 'unread');
    return { usage: error.usage, evidence: { unread_windows: [{ ...span, reason: error.message }] } };
  }
}
