import type { JSX } from 'preact';
import { useContext, useState } from 'preact/hooks';
import type { Citation } from '../../domain/passage.js';
import type { Chapter } from '../../domain/result.js';
import type { Speaker } from '../../domain/speakers.js';
import { formatClock, type Span } from '../../domain/time.js';
import { labelOf } from '../answer/chip.js';
import { RecordingContext } from '../data/recording-context.js';
import type { Transport } from './transport.js';
import { speakersAt, Turns } from './turns.js';

interface Props {
  durationSec: number;
  chapters: Chapter[];
  citations: Citation[];
  transport: Transport;
}

const KEY_STEP_SEC = 5;

/** Who speaks at a time, and in which chapter. */
export function describeMoment(sec: number, speakers: Speaker[], chapters: Chapter[]): string {
  return [speakersAt(speakers, sec), chapters.findLast(({ start }) => start <= sec)?.title].filter(Boolean).join(' · ');
}

/** The recording from end to end: its chapters, the cited moments above them, who speaks below, and the playhead. */
export function Timeline({ durationSec, chapters, citations, transport }: Props): JSX.Element {
  const { timeSec, seek, playFrom } = transport;
  const { speakers, plays } = useContext(RecordingContext);
  const [hoverSec, setHover] = useState<number>();
  const percent = (sec: number, of = durationSec): string => `${100 * Math.min(1, Math.max(0, sec / of))}%`;
  const secAt = ({ clientX, currentTarget }: PointerEvent): number => {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    return Math.min(1, Math.max(0, (clientX - left) / width)) * durationSec;
  };
  // Chapters may leave gaps, but the bar may not.
  const starts = [0, ...chapters.slice(1).map(({ start }) => start)];
  const parts: Span[] = starts.map((start, i) => ({ start, end: starts[i + 1] ?? durationSec }));
  const marks = new Map(citations.map((citation) => [`${citation.start} ${citation.verified}`, citation]));
  const onKey = (event: KeyboardEvent): void => {
    const places = { ArrowLeft: timeSec - KEY_STEP_SEC, ArrowRight: timeSec + KEY_STEP_SEC, Home: 0, End: durationSec };
    if (!(event.key in places)) return;
    event.preventDefault();
    seek(places[event.key as keyof typeof places]);
  };

  return (
    <div class="timeline">
      <div
        class="track"
        role="slider"
        tabIndex={0}
        aria-label="Position"
        aria-valuemin={0}
        aria-valuemax={Math.round(durationSec)}
        aria-valuenow={Math.round(timeSec)}
        aria-valuetext={formatClock(timeSec)}
        onKeyDown={onKey}
        onPointerDown={(event) => {
          event.currentTarget.setPointerCapture(event.pointerId);
          seek(secAt(event));
        }}
        onPointerMove={(event) => {
          setHover(secAt(event));
          if (event.currentTarget.hasPointerCapture(event.pointerId)) seek(secAt(event));
        }}
        onPointerLeave={() => setHover(undefined)}
      >
        {parts.map(({ start, end }) => (
          <span key={start} class="part" style={{ left: percent(start), width: `calc(${percent(end - start)} - 2px)` }}>
            <span style={{ width: percent(timeSec - start, end - start) }} />
          </span>
        ))}
        {speakers.length > 0 && <Turns {...{ speakers, durationSec }} />}
        <span class="playhead" style={{ left: percent(timeSec) }} />
        {hoverSec !== undefined && (
          <span class="tip clip" style={{ left: percent(hoverSec), translate: `-${percent(hoverSec)}` }}>
            <b>{formatClock(hoverSec)}</b> {describeMoment(hoverSec, speakers, chapters)}
          </span>
        )}
      </div>
      {[...marks].map(([key, citation]) => (
        <button
          key={key}
          type="button"
          // The keyboard reaches each of these moments in its answer.
          tabIndex={-1}
          class={`mark ${citation.verified ? 'verified' : 'unverified'}`}
          style={{ left: percent(citation.start), width: percent(citation.end - citation.start) }}
          aria-label={labelOf(citation, plays)}
          title={`${labelOf(citation, plays)}\n${citation.quote}`}
          onClick={() => playFrom(citation.start)}
        />
      ))}
    </div>
  );
}
