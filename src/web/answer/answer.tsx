import type { JSX } from 'preact';
import { useContext } from 'preact/hooks';
import { blocksIn } from '../../domain/blocks.js';
import type { Coverage } from '../../domain/library.js';
import { BRACKETED, markOf } from '../../domain/marks.js';
import type { Citation } from '../../domain/passage.js';
import type { Chapter } from '../../domain/result.js';
import type { ShownStatement } from '../../domain/statement.js';
import { oneLine } from '../../domain/text.js';
import { parseTime } from '../../domain/time.js';
import { RecordingContext } from '../data/recording-context.js';
import { SpeakerName, speakerNow } from '../widgets/speaker-name.js';
import { counted, SOURCE_NAMES } from '../widgets/words.js';
import { layOut } from './blocks.js';
import { Chip, type OnPlay } from './chip.js';
import { CoverageNote } from './coverage.js';
import { Statements } from './statements.js';
import { ClipButton } from './take-answer.js';

interface Props {
  answer: {
    answered: boolean;
    response: string;
    statements?: ShownStatement[];
    citations: Citation[];
    overview?: string;
    chapters?: Chapter[];
    recording_id?: string;
    recordings?: Coverage;
  };
  /** Something to know about the answer, shown right below it. */
  note?: string;
  /** Lists the cited words at once, unless the answer is made of them. */
  showQuotes?: boolean;
  onPlay: OnPlay;
}

const TIME_MARK = /^\[((?:\d+:)?\d+:\d\d)\]$/;

export function Answer({ answer, note, showQuotes, onPlay }: Props): JSX.Element {
  const { answered, citations, chapters = [] } = answer;
  const { speakers } = useContext(RecordingContext);
  const text = answer.overview ?? answer.response;
  // In an answer from many recordings, a time alone points at nothing.
  const ofMany = answer.recordings !== undefined || citations.some(({ name }) => name !== undefined);
  const marked = new Set<Citation | undefined>();
  const withChips = (piece: string, i: number, pieces: string[]): JSX.Element | string => {
    if (i % 2 === 0) return piece;
    const sec = ofMany ? undefined : parseTime(TIME_MARK.exec(piece)?.[1] ?? '');
    const starting = citations.filter((one) => markOf(one) === piece || Math.floor(one.start) === sec);
    const citation = starting.find((one) => !marked.has(one)) ?? starting[0];
    const start = citation?.start ?? sec;
    if (start === undefined) return piece;
    marked.add(citation);
    return <Chip key={i} start={start} citation={citation} after={pieces[i - 1]} onPlay={onPlay} />;
  };
  const blocks = blocksIn(text).map((block) => layOut(block, (line) => line.split(BRACKETED).map(withChips)));
  const quotesAddSomething = citations.some(({ quote }) => !text.includes(oneLine(quote)));
  const someUnmarked = chapters.length === 0 && citations.some((citation) => !marked.has(citation));
  return (
    <>
      <div class={`response ${answered ? '' : 'unanswered'}`}>{blocks}</div>
      {note && <p class="note range">{note}</p>}
      {answer.recordings && <CoverageNote coverage={answer.recordings} />}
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
                <Chip start={citation.start} citation={citation} brief onPlay={onPlay} />
                <span dir="auto">
                  {citation.name && <b>{citation.name}</b>}
                  {citation.speaker && <SpeakerName name={speakerNow(citation, speakers) ?? citation.speaker} />}
                  {citation.quote && <q>{citation.quote}</q>}
                  <span class="note">
                    {SOURCE_NAMES[citation.source]} · {citation.verified ? 'verified' : 'not verified'}
                  </span>
                </span>
                <ClipButton citation={citation} recordingId={citation.recording_id ?? answer.recording_id} />
              </li>
            ))}
          </ol>
        </details>
      )}
    </>
  );
}
