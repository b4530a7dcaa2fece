import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { RecordingInfo } from '../../client/library/schemas.js';
import type { RunSummary } from '../../domain/run.js';
import { formatClock } from '../../domain/time.js';
import { call, path } from '../data/api.js';
import { isTranscript } from '../data/recording-context.js';
import { linkTo } from '../navigation/route.js';
import { Confirm } from '../widgets/confirm.js';
import { Icon, IconButton } from '../widgets/icons.js';
import { Problem, ProgressBar } from '../widgets/states.js';
import { ago } from '../widgets/words.js';
import { Indexing } from './indexing.js';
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

export function RecordingCard(props: { recording: RecordingInfo; run?: RunSummary; onChange(): void }): JSX.Element {
  const { id, name, has_video, duration_seconds, added_at } = props.recording;
  const [removing, setRemoving] = useState(false);
  const remove = (): Promise<void> => call(path`recordings/${id}`, 'DELETE').then(props.onChange);
  return (
    <li class="card">
      <a href={linkTo(`recordings/${id}`)} title={name}>
        <Still of={props.recording} src={has_video ? path`recordings/${id}/thumbnail` : undefined}>
          <span class="length">{formatClock(duration_seconds)}</span>
        </Still>
        <h2 class="clip">{name}</h2>
      </a>
      <div class="card-foot">
        <span class="note">
          {kindOf(props.recording).label} · {ago(added_at)}
        </span>
        <IconButton name="trash" label={`Remove ${name}`} onClick={() => setRemoving(true)} />
      </div>
      <Indexing {...props} />
      {removing && (
        <Confirm title={`Remove ${name}?`} verb="Remove" onConfirm={remove} onClose={() => setRemoving(false)}>
          Its index, its answers and any uploaded copy are deleted. Your own file is not touched.
        </Confirm>
      )}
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
