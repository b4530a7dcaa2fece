import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { RecordingInfo } from '../../client/library/schemas.js';
import type { RunSummary } from '../../domain/run.js';
import { formatClock } from '../../domain/time.js';
import { path } from '../data/api.js';
import { isTranscript } from '../data/recording-context.js';
import { linkTo } from '../navigation/route.js';
import { Icon, IconButton } from '../widgets/icons.js';
import { Problem, ProgressBar } from '../widgets/states.js';
import { ago } from '../widgets/words.js';
import { Indexing, Running } from './indexing.js';
import { RecordingMenu } from './recording-menu.js';
import type { Upload } from './uploads.js';

const KINDS = {
  video: { label: 'Video', icon: 'film' },
  audio: { label: 'Audio', icon: 'wave' },
  transcript: { label: 'Transcript', icon: 'text' },
} as const;

function kindOf(recording: RecordingInfo | undefined): (typeof KINDS)[keyof typeof KINDS] {
  if (recording?.has_video) return KINDS.video;
  return recording && isTranscript(recording) ? KINDS.transcript : KINDS.audio;
}

/** A still, or a sign in its place for sound, for a transcript, and for a file that is gone. */
export function Still({
  of,
  src,
  children,
}: {
  of?: RecordingInfo;
  src?: string;
  children?: ComponentChildren;
}): JSX.Element {
  const [failed, setFailed] = useState<string>();
  return (
    <span class="still">
      <Icon name={kindOf(of).icon} />
      {src && failed !== src && (
        <img src={src} alt="" loading="lazy" draggable={false} onError={() => setFailed(src)} />
      )}
      {children}
    </span>
  );
}

interface CardProps {
  recording: RecordingInfo;
  run?: RunSummary;
  chosen: boolean;
  onChoose(): void;
  onChange(): void;
}

export function RecordingCard({ recording, run, chosen, onChoose, onChange }: CardProps): JSX.Element {
  const { id, name, has_video, duration_seconds, added_at } = recording;
  return (
    <li class="card">
      <a href={linkTo(`recordings/${id}`)} title={name}>
        <Still of={recording} src={has_video ? path`recordings/${id}/thumbnail` : undefined}>
          <span class="length">{formatClock(duration_seconds)}</span>
        </Still>
        <h2 class="clip">{name}</h2>
      </a>
      <div class="card-foot">
        <span class="note">
          {kindOf(recording).label} · {ago(added_at)}
        </span>
        <RecordingMenu removable {...{ recording, onChange }} />
      </div>
      <label class="choose">
        <input type="checkbox" aria-label={`Choose ${name}`} checked={chosen} onChange={onChoose} />
      </label>
      <Indexing {...{ recording, run, onChange }} />
    </li>
  );
}

export function UploadCard({ upload, onDismiss }: { upload: Upload; onDismiss(): void }): JSX.Element {
  const { file, sentShare, error } = upload;
  const notice =
    sentShare === undefined || sentShare === 1
      ? { text: sentShare === 1 ? 'Checking the file' : 'Waiting to upload' }
      : { text: 'Uploading', done: sentShare, total: 1 };
  return (
    <li class="card">
      <span class="still">
        <Icon name={error ? 'alert' : 'upload'} />
      </span>
      <h2 class="clip">{file.name}</h2>
      <div class="card-foot">
        <span class="note">{(file.size / 1e6).toFixed(1)} MB</span>
        <IconButton name="close" label={error ? 'Dismiss' : 'Stop the upload'} onClick={onDismiss} />
      </div>
      {error ? <Problem text={error} /> : <ProgressBar notice={notice} />}
    </li>
  );
}

/** An index run whose recording is not in the library yet, as while it is downloaded. */
export function ArrivingCard({
  run,
  onEnd,
  onDismiss,
}: {
  run: RunSummary;
  onEnd(): void;
  onDismiss(): void;
}): JSX.Element {
  const failed = run.state === 'failed';
  return (
    <li class="card">
      <span class="still">
        <Icon name={failed ? 'alert' : 'download'} />
      </span>
      <h2 class="clip">{run.name}</h2>
      <div class="card-foot">
        <span class="note">{ago(run.started_at)}</span>
        {failed && <IconButton name="close" label="Dismiss" onClick={onDismiss} />}
      </div>
      {failed ? <Problem text={run.error?.message} /> : <Running first={run} onEnd={onEnd} />}
    </li>
  );
}
