import type { JSX } from 'preact';
import { useContext, useState } from 'preact/hooks';
import type { RecordingInfo } from '../../client/library/schemas.js';
import type { Citation } from '../../domain/passage.js';
import type { Chapter } from '../../domain/result.js';
import { formatClock } from '../../domain/time.js';
import type { PlaybackView } from '../../http/api/schemas.js';
import { call, path } from '../data/api.js';
import { useLoad } from '../data/loading.js';
import { isTranscript, RecordingContext } from '../data/recording-context.js';
import { useKeys } from '../navigation/keys.js';
import { Icon, IconButton } from '../widgets/icons.js';
import { Problem, ProgressBar } from '../widgets/states.js';
import { copyMoment } from '../widgets/take-away.js';
import { describeMoment, Timeline } from './timeline.js';
import type { Transport } from './transport.js';

interface Props {
  recording: RecordingInfo;
  transport: Transport;
  citations: Citation[];
  chapters?: Chapter[];
}

const SPEEDS = [1, 1.25, 1.5, 2, 0.75];
const SKIP_SEC = 10;
const PREVIEW_POLL_MS = 700;

function Position(props: { recording: RecordingInfo; timeSec: number; chapters: Chapter[] }): JSX.Element {
  const { id, duration_seconds: durationSec } = props.recording;
  const { speakers } = useContext(RecordingContext);
  return (
    <>
      <span class="clock">
        {formatClock(props.timeSec)} <span class="note">/ {formatClock(durationSec)}</span>
      </span>
      <span class="note clip now">{describeMoment(props.timeSec, speakers, props.chapters)}</span>
      <IconButton name="link" label="Copy a link to this moment" onClick={() => copyMoment(id, props.timeSec)} />
    </>
  );
}

/** In the player's place, for a transcript: there is nothing to play, but still a timeline to move along. */
function Overview({ recording, transport, citations, chapters = [] }: Props): JSX.Element {
  const durationSec = recording.duration_seconds;
  return (
    <section class="player overview" aria-label="Timeline">
      <Timeline {...{ durationSec, chapters, citations, transport }} />
      <div class="controls">
        <Position {...{ recording, chapters }} timeSec={transport.timeSec} />
      </div>
    </section>
  );
}

function MediaPlayer({ recording, transport, citations, chapters = [] }: Props): JSX.Element {
  const { id, has_video, duration_seconds: durationSec } = recording;
  const { media, timeSec, seek, toggle } = transport;
  const playback = useLoad(path`recordings/${id}/playback`, call<PlaybackView>, (data, failed) =>
    data?.ready === false && !failed ? PREVIEW_POLL_MS : undefined,
  );
  const [state, setState] = useState({ paused: true, muted: false, speed: 1, fullscreen: false });
  const read = ({ currentTarget: video }: { currentTarget: HTMLVideoElement }): void => {
    const { paused, muted, playbackRate: speed } = video;
    setState({ paused, muted, speed, fullscreen: document.fullscreenElement === video });
  };
  const set = (changes: Partial<HTMLVideoElement>): void => void Object.assign(media.current ?? {}, changes);
  const mute = (): void => set({ muted: !state.muted });
  const retry = (): void => {
    transport.setError(undefined);
    playback.reload();
  };
  useKeys({ ' ': toggle, k: toggle, j: () => seek(timeSec - SKIP_SEC), l: () => seek(timeSec + SKIP_SEC), m: mute });

  const error = playback.error ?? transport.error;
  const ready = playback.data?.ready && !error;
  return (
    <section class={`player ${has_video ? '' : 'sound-only'}`} aria-label="Player">
      <div class="screen">
        {ready && (
          // biome-ignore lint/a11y/useMediaCaption: the transcript follows playback beside it.
          <video
            ref={media}
            src={path`recordings/${id}/media`}
            preload="auto"
            playsInline
            controls={state.fullscreen}
            onClick={state.fullscreen ? undefined : toggle}
            onLoadedMetadata={transport.onReady}
            onTimeUpdate={transport.onTime}
            onPlay={read}
            onPause={read}
            onRateChange={read}
            onVolumeChange={read}
            onFullscreenChange={read}
            onError={() => transport.setError('The recording could not be loaded, or this browser cannot play it.')}
          />
        )}
        {ready && !has_video && <Icon name="wave" />}
        <Problem text={error} onRetry={retry} />
        {!error && playback.data?.progress && <ProgressBar notice={playback.data.progress} />}
      </div>
      <Timeline {...{ durationSec, chapters, citations, transport }} />
      <div class="controls">
        <IconButton name={state.paused ? 'play' : 'pause'} label={state.paused ? 'Play' : 'Pause'} onClick={toggle} />
        <Position {...{ recording, timeSec, chapters }} />
        <button
          type="button"
          class="icon-button speed"
          title="Speed"
          onClick={() => set({ playbackRate: SPEEDS[SPEEDS.indexOf(state.speed) + 1] ?? 1 })}
        >
          {state.speed}×
        </button>
        <IconButton name={state.muted ? 'muted' : 'sound'} label={state.muted ? 'Unmute' : 'Mute'} onClick={mute} />
        {has_video && document.fullscreenEnabled && (
          <IconButton name="expand" label="Full screen" onClick={() => media.current?.requestFullscreen()} />
        )}
      </div>
    </section>
  );
}

export function Player(props: Props): JSX.Element {
  return isTranscript(props.recording) ? <Overview {...props} /> : <MediaPlayer {...props} />;
}
