import type { JSX } from 'preact';
import { useContext } from 'preact/hooks';
import type { Citation } from '../../domain/passage.js';
import { formatClock } from '../../domain/time.js';
import { RecordingContext } from '../data/recording-context.js';
import { Icon } from '../widgets/icons.js';
import { speakerNow } from '../widgets/speaker-name.js';

/** Goes to a moment. Only an answer from many recordings says of which. */
export type OnPlay = (sec: number, recordingId?: string) => void;

/** What a click on a time does. A transcript has nothing to play. */
export function labelOf(moment: Pick<Citation, 'start'> & Partial<Citation>, plays: boolean): string {
  const { start, verified, name, speaker } = moment;
  const clock = formatClock(start);
  const action = name === undefined ? [`${plays ? 'Play from' : 'Go to'} ${clock}`] : [`Open ${name}`, clock, speaker];
  return [...action, verified !== undefined && (verified ? 'verified' : 'unverified')].filter(Boolean).join(', ');
}

interface Props {
  start: number;
  citation?: Citation;
  /** Shows the time alone, where the recording and the speaker stand beside it. */
  brief?: boolean;
  /** The words before it, which may name the speaker already. */
  after?: string;
  onPlay: OnPlay;
}

/** A time that plays. Its outline and its sign, not only its colour, tell whether it is verified. */
export function Chip({ start, citation, brief, after, onPlay }: Props): JSX.Element {
  const { speakers, plays } = useContext(RecordingContext);
  const label = labelOf(citation ?? { start }, plays);
  const speaker = citation && speakerNow(citation, speakers);
  const name = brief ? undefined : citation?.name;
  return (
    <button
      type="button"
      class={`chip ${citation ? (citation.verified ? 'verified' : 'unverified') : ''}`}
      aria-label={label}
      title={citation?.quote ? `${label}\n${speaker ? `${speaker}: ` : ''}${citation.quote}` : label}
      onClick={() => onPlay(start, citation?.recording_id)}
    >
      <Icon name={citation ? (citation.verified ? 'check' : 'unsure') : 'play'} />
      {name && <bdi class="clip">{name} </bdi>}
      <time>{formatClock(start)}</time>
      {name && speaker && !after?.includes(speaker) && <bdi class="clip"> {speaker}</bdi>}
    </button>
  );
}
