import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { RecordingInfo } from '../../client/library/schemas.js';
import type { RunSummary } from '../../domain/run.js';
import { call, path } from '../data/api.js';
import { useLiveRun } from '../data/live-run.js';
import { useAction } from '../data/loading.js';
import { Problem } from '../widgets/states.js';
import { Working } from '../widgets/working.js';

interface Props {
  recording: RecordingInfo;
  /** The recording's latest index run. */
  run?: RunSummary;
  onChange(): void;
}

/** An index run's progress, and the way to stop it. What is indexed by then is kept. */
export function Running({ first, onEnd }: { first: RunSummary; onEnd(): void }): JSX.Element {
  const { run } = useLiveRun({ ...first, steps: [] });
  useEffect(() => {
    if (run.state !== 'running') onEnd();
  }, [run.state]);
  return (
    <Working runId={run.run_id} notice={run.progress ?? { text: 'Indexing' }} stopLabel={`Stop indexing ${run.name}`} />
  );
}

export function isIndexed(recording: RecordingInfo, run: RunSummary | undefined): boolean {
  return recording.complete && (recording.sources.length > 0 || run?.state === 'completed');
}

/** How far a recording is indexed, unless it is whole. */
export function Indexing({ recording, run, onChange }: Props): JSX.Element | null {
  const action = useAction();
  if (run?.state === 'running') return <Running key={run.run_id} first={run} onEnd={onChange} />;
  if (isIndexed(recording, run)) return null;
  const begun = recording.sources.length > 0;
  const index = (): Promise<void> =>
    action.run(() => call(path`recordings/index`, 'POST', { recording_id: recording.id }).then(onChange));
  const failure = action.error ?? (run?.state === 'failed' ? run.error?.message : undefined);
  if (failure) return <Problem text={failure} onRetry={index} />;
  return (
    <p class="note">
      {begun ? 'Indexed in part. ' : 'Not indexed. '}
      <button type="button" class="link" disabled={action.busy} onClick={index}>
        {begun ? 'Index the rest' : 'Index it'}
      </button>
    </p>
  );
}
