import type { JSX } from 'preact';
import { useContext } from 'preact/hooks';
import { blocksIn } from '../../domain/blocks.js';
import type { Citation } from '../../domain/passage.js';
import type { Chapter } from '../../domain/result.js';
import type { ShownStatement } from '../../domain/statement.js';
import { oneLine } from '../../domain/text.js';
import { formatClock, parseTime } from '../../domain/time.js';
import { RecordingContext } from '../data/recording-context.js';
import { Icon } from '../widgets/icons.js';
import { SpeakerName, speakerNow } from '../widgets/speaker-name.js';
import { counted, SOURCE_NAMES } from '../widgets/words.js';
import { layOut } from './blocks.js';
import { Statements } from './statements.js';

interface Props {
  answer: {
    answered: boolean;
    response: string;
    statements?: ShownStatement[];
    citations: Citation[];
    overview?: string;
    chapters?: Chapter[];
  };
  /** Something to know about the answer, shown right below it. */
  note?: string;
  /** Lists the cited words at once, unless the answer is made of them. */
  showQuotes?: boolean;
  onPlay(sec: number): void;
}

const TIME_MARK = /\[((?:\d+:)?\d+:\d\d)\]/;

/** What a click on a time does. A transcript has nothing to play. */
export function labelOf({ start, verified }: { start: number; verified?: boolean }, plays: boolean): string {
  const action = `${plays ? 'Play from' : 'Go to'} ${formatClock(start)}`;
  return verified === undefined ? action : `${action}, ${verified ? 'verified' : 'unverified'}`;
}

/** A time that plays. Its outline and its sign, not only its colour, tell whether it is verified. */
function Chip({
  start,
  citation,
  onPlay,
}: {
  start: number;
  citation?: Citation;
  onPlay(sec: number): void;
}): JSX.Element {
  const { speakers, plays } = useContext(RecordingContext);
  const label = labelOf(citation ?? { start }, plays);
  const speaker = citation && speakerNow(citation, speakers);
  return (
    <button
      type="button"
      class={`chip ${citation ? (citation.verified ? 'verified' : 'unverified') : ''}`}
      aria-label={label}
      title={citation?.quote ? `${label}\n${speaker ? `${speaker}: ` : ''}${citation.quote}` : label}
      onClick={() => onPlay(start)}
    >
      <Icon name={citation ? (citation.verified ? 'check' : 'unsure') : 'play'} />
      {formatClock(start)}
    </button>
  );
}

export function Answer({ answer, note, showQuotes, onPlay }: Props): JSX.Element {
  const { answered, citations, chapters = [] } = answer;
  const { speakers } = useContext(RecordingContext);
  const text = answer.overview ?? answer.response;
  const marked = new Set<Citation | undefined>();
  const withChips = (piece: string, i: number): JSX.Element | string => {
    if (i % 2 === 0) return piece;
    const sec = parseTime(piece);
    if (sec === undefined) return `[${piece}]`;
    const starting = citations.filter(({ start }) => Math.floor(start) === sec);
    const citation = starting.find((one) => !marked.has(one)) ?? starting[0];
    marked.add(citation);
    return <Chip key={i} start={citation?.start ?? sec} citation={citation} onPlay={onPlay} />;
  };
  const blocks = blocksIn(text).map((block) => layOut(block, (line) => line.split(TIME_MARK).map(withChips)));
  const quotesAddSomething = citations.some(({ quote }) => !text.includes(oneLine(quote)));
  const someUnmarked = chapters.length === 0 && citations.some((citation) => !marked.has(citation));
  return (
    <>
      <div class={`response ${answered ? '' : 'unanswered'}`}>{blocks}</div>
      {note && <p class="note range">{note}</p>}
      <Statements statements={answer.statements} />
      {chapters.length > 0 && (
        <ol class="moments">
          {chapters.map(({ start, title, summary }) => (
            <li key={start}>
              <Chip start={start} onPlay={onPlay} />
              <span dir="auto">
                <b>{title}</b>
                {summary}
              </span>
            </li>
          ))}
        </ol>
      )}
      {citations.length > 0 && (
        <details open={(showQuotes && quotesAddSomething) || someUnmarked}>
          <summary>{counted(citations.length, 'cited moment')}</summary>
          <ol class="moments">
            {citations.map((citation) => (
              <li key={citation}>
                <Chip start={citation.start} citation={citation} onPlay={onPlay} />
                <span dir="auto">
                  {citation.speaker && <SpeakerName name={speakerNow(citation, speakers) ?? citation.speaker} />}
                  {citation.quote && <q>{citation.quote}</q>}
                  <span class="note">
                    {SOURCE_NAMES[citation.source]} · {citation.verified ? 'verified' : 'not verified'}
                  </span>
                </span>
              </li>
            ))}
          </ol>
        </details>
      )}
    </>
  );
}
