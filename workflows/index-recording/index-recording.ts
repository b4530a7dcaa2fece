import { workflowInfo } from '@temporalio/workflow';
import { type IndexInput, indexInputSchema, parseInput, type RunOrigin } from '../../src/domain/request.js';
import type { IndexResult } from '../../src/domain/result.js';
import type { StepReport } from '../../src/domain/run.js';
import { asLabel } from '../../src/domain/text.js';
import { withDownloads } from '../run/downloads.js';
import { Run } from '../run/run.js';
import { ensureIndexed } from './ensure-indexed.js';
import { type IndexWork, indexWindows } from './index-windows.js';

/** Given a file, it is a run of its own. Given a job by a parent, it makes that job's windows. */
export async function indexRecording(
  input: IndexInput | IndexWork,
  origin?: RunOrigin,
): Promise<IndexResult | StepReport> {
  if (workflowInfo().parent && 'job' in input) return indexWindows(input);
  const run = new Run('index', input, origin);
  return run.execute(async () => {
    const request = await withDownloads(run, parseInput(indexInputSchema, input));
    const { recording, range, engine } = await run.step('probe', `Probe ${asLabel(run.name)}`, (call) =>
      call.probe({ ...run.caller, request }),
    );
    run.recordingId = recording.id;
    const { passages } = await ensureIndexed(run, recording, range, request);
    return {
      ...run.totals(),
      recording_id: recording.id,
      engine,
      file: recording.file,
      name: recording.name,
      duration_seconds: recording.durationSec,
      passages,
    };
  });
}
