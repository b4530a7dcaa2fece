import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { type Found, finderOf, placesIn } from '../data/find.js';
import { type Line, LineRow } from './line-row.js';
import type { Transport } from './transport.js';
import { useVisibleRows } from './visible-rows.js';

interface Props {
  recordingId: string;
  lines: Line[];
  filter: string;
  transport: Transport;
  /** Without it, the lines cannot be corrected. */
  onCorrect?(line: Line, text: string): Promise<void>;
}

/** After people move through the list by themselves, it leaves them alone for this long. */
const HANDS_OFF_MS = 4000;
/** A player's time can land just short of where it was sent. */
const SLACK_SEC = 0.05;
const ROWS_A_PAGE = 10;

/** A line keeps its key when the lines are loaded again, and so its row keeps the focus and the selection. */
function keysOf(lines: Line[]): string[] {
  const seen = new Map<number, number>();
  return lines.map(({ start }) => {
    seen.set(start, (seen.get(start) ?? 0) + 1);
    return `${start} ${seen.get(start)}`;
  });
}

/** The numbers of the lines that have the phrase in their text, their title or their speaker's name. */
function useMatches(lines: Line[], phrase: string): { shown: number[]; found?: Found } {
  // Made for the first search, and kept for the next.
  const kept = useMemo((): { find?(phrase: string): Found } => ({}), [lines]);
  return useMemo(() => {
    if (phrase === '') return { shown: [...lines.keys()] };
    kept.find ??= finderOf(lines.map(({ text }) => text));
    const found = kept.find(phrase);
    const labels = new Set(lines.flatMap(({ title = '', speaker = '' }) => [title, speaker]));
    const named = new Set<string | undefined>([...labels].filter((label) => placesIn(label, [phrase]).length > 0));
    const shown = lines.flatMap(({ title, speaker }, i) =>
      found.has(i) || named.has(title) || named.has(speaker) ? i : [],
    );
    return { shown, found };
  }, [lines, phrase]);
}

/** Timed text that follows playback, and plays from any line. It is one Tab stop: the arrow keys move within it. */
export function Lines({ recordingId, lines, filter, transport, onCorrect }: Props): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const phrase = filter.trim();
  const { shown, found } = useMatches(lines, phrase);
  const allKeys = useMemo(() => keysOf(lines), [lines]);
  const keys = useMemo(() => shown.map((line) => allKeys[line] as string), [shown, allKeys]);
  const indexes = useMemo(() => new Map<string | undefined, number>(keys.map((key, i) => [key, i])), [keys]);
  const { timeSec, jumps, playFrom } = transport;
  const currentKey = useMemo(
    () => allKeys[lines.findLastIndex(({ start }) => start <= timeSec + SLACK_SEC)],
    [lines, timeSec],
  );
  const [focusedKey, setFocused] = useState<string>();
  const [editedKey, setEdited] = useState<string>();
  const tabStop = indexes.get(focusedKey) ?? indexes.get(currentKey) ?? 0;
  const rows = useVisibleRows(box, keys, [keys.length > 0 ? tabStop : -1, indexes.get(editedKey) ?? -1]);

  const touchedMs = useRef(0);
  const touch = (): void => {
    touchedMs.current = Date.now();
  };
  const showCurrent = (): void => {
    const index = indexes.get(currentKey);
    if (index === undefined) return;
    // The line before stays in view, unless it could push the current one out.
    const before = rows.measurementsCache[index - 1]?.size ?? Infinity;
    rows.scrollToIndex(before < (box.current?.clientHeight ?? 0) / 3 ? index - 1 : index, { align: 'start' });
    if (!box.current?.contains(document.activeElement)) setFocused(undefined);
  };
  const ownJump = useRef(-1);
  useEffect(() => {
    if (ownJump.current !== jumps && phrase === '') showCurrent();
  }, [jumps]);
  useEffect(() => (phrase === '' ? showCurrent() : rows.scrollToOffset(0)), [phrase]);
  useEffect(() => {
    const selection = getSelection();
    const selecting = selection?.isCollapsed === false && box.current?.contains(selection.anchorNode);
    const busy = phrase !== '' || indexes.has(editedKey) || selecting || Date.now() - touchedMs.current < HANDS_OFF_MS;
    if (!busy) showCurrent();
  }, [currentKey]);

  // A row can take the focus only once it has been drawn.
  const wantsFocus = useRef(false);
  useLayoutEffect(() => {
    if (!wantsFocus.current) return;
    wantsFocus.current = false;
    box.current?.querySelector<HTMLElement>(`[data-index="${tabStop}"] .line`)?.focus({ preventScroll: true });
    rows.scrollToIndex(tabStop);
  });
  const focus = (key: string | undefined): void => {
    wantsFocus.current = true;
    setFocused(key);
  };
  const onKey = (event: KeyboardEvent): void => {
    touch();
    const step = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -ROWS_A_PAGE,
      PageDown: ROWS_A_PAGE,
      Home: -Infinity,
      End: Infinity,
    }[event.key];
    if (step === undefined || (event.target as Element).closest('form')) return;
    event.preventDefault();
    const next = Math.min(keys.length - 1, Math.max(0, tabStop + step));
    if (next !== tabStop) focus(keys[next]);
  };

  return (
    <div class="lines" ref={box} tabIndex={-1}>
      {keys.length === 0 && <p class="note blank">No line has “{phrase}”.</p>}
      <ol
        style={{ height: `${keys.length > 0 ? rows.getTotalSize() : 0}px` }}
        onKeyDown={onKey}
        onWheel={touch}
        onTouchMove={touch}
        onPointerDown={touch}
      >
        {rows.getVirtualItems().map(({ index, start: topPx }) => {
          const [key, number] = [keys[index] as string, shown[index] as number];
          const line = lines[number] as Line;
          return (
            <li
              key={key}
              ref={rows.measureElement}
              data-index={index}
              data-key={key}
              aria-posinset={index + 1}
              aria-setsize={keys.length}
              style={{ top: `${topPx}px` }}
              onFocusIn={() => setFocused(key)}
            >
              <LineRow
                {...{ recordingId, line, number, phrase, found, onCorrect }}
                showsSpeaker={line.speaker !== lines[shown[index - 1] ?? -1]?.speaker}
                current={key === currentKey}
                tabStop={index === tabStop}
                editing={key === editedKey}
                onEdit={(editing) => {
                  setEdited(editing ? key : undefined);
                  if (!editing) focus(key);
                }}
                onPlay={() => {
                  ownJump.current = jumps + 1;
                  playFrom(line.start);
                }}
              />
            </li>
          );
        })}
      </ol>
    </div>
  );
}
