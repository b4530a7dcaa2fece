import type { JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { formatClock } from '../../domain/time.js';
import { Marked } from '../widgets/search-field.js';
import { SpeakerName } from '../widgets/speaker-name.js';
import type { Transport } from './transport.js';

export interface Line {
  start: number;
  text: string;
  title?: string;
  speaker?: string;
}

/** After people scroll by themselves, the list leaves them alone for this long. */
const HANDS_OFF_MS = 4000;
/** A player's time can land just short of where it was sent. */
const SLACK_SEC = 0.05;
const MARGIN_PX = 4;

/** Timed text that follows playback, and plays from any line. */
export function Lines({
  lines,
  filter,
  transport,
}: {
  lines: Line[];
  filter: string;
  transport: Transport;
}): JSX.Element {
  const list = useRef<HTMLOListElement>(null);
  const [touchedMs, setTouched] = useState(0);
  const { timeSec, playFrom } = transport;
  const phrase = filter.trim().toLowerCase();
  const current = lines.findLast(({ start }) => start <= timeSec + SLACK_SEC);

  useEffect(() => {
    const [box, row] = [list.current, list.current?.querySelector<HTMLElement>('[aria-current]')];
    if (!box || !row || phrase !== '' || Date.now() - touchedMs < HANDS_OFF_MS) return;
    // The line before stays in view, unless it would push the current one out.
    const before = (row.parentElement?.previousElementSibling as HTMLElement | null)?.offsetHeight ?? 0;
    box.scrollTo({ top: row.offsetTop - Math.min(before, box.clientHeight / 3) - MARGIN_PX });
  }, [current, phrase]);

  // A day's transcript has tens of thousands of rows, and the time changes four times a second.
  const rows = useMemo(
    () =>
      lines
        .filter(({ title = '', speaker = '', text }) => `${title} ${speaker} ${text}`.toLowerCase().includes(phrase))
        .map((line, i, shown) => (
          <li key={line}>
            <button type="button" aria-current={line === current || undefined} onClick={() => playFrom(line.start)}>
              <time>{formatClock(line.start)}</time>
              <span dir="auto">
                {line.speaker && line.speaker !== shown[i - 1]?.speaker && (
                  <SpeakerName name={line.speaker} phrase={phrase} />
                )}
                {line.title && (
                  <b>
                    <Marked text={line.title} phrases={[phrase]} />
                  </b>
                )}
                <Marked text={line.text} phrases={[phrase]} />
              </span>
            </button>
          </li>
        )),
    [lines, phrase, current],
  );
  if (rows.length === 0) return <p class="note blank">No line has “{filter.trim()}”.</p>;
  const touch = (): void => setTouched(Date.now());
  return (
    <ol class="lines" ref={list} onWheel={touch} onTouchMove={touch}>
      {rows}
    </ol>
  );
}
