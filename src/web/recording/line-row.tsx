import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { formatClock } from '../../domain/time.js';
import { type Found, placesIn } from '../data/find.js';
import { useAction } from '../data/loading.js';
import { IconButton } from '../widgets/icons.js';
import { SaveOrCancel } from '../widgets/save-or-cancel.js';
import { Marked } from '../widgets/search-field.js';
import { SpeakerName } from '../widgets/speaker-name.js';
import { Problem } from '../widgets/states.js';
import { copyMoment } from '../widgets/take-away.js';

export interface Line {
  start: number;
  end: number;
  text: string;
  title?: string;
  speaker?: string;
  /** Of a corrected line: the original words. */
  heard?: string;
}

interface Props {
  recordingId: string;
  line: Line;
  /** Its place among all the lines, by which `found` knows it. */
  number: number;
  phrase: string;
  found?: Found;
  showsSpeaker: boolean;
  current: boolean;
  tabStop: boolean;
  editing: boolean;
  onPlay(): void;
  onEdit(editing: boolean): void;
  onCorrect?(line: Line, text: string): Promise<void>;
}

function Correcting(props: { line: Line; onSave(text: string): Promise<void>; onClose(): void }): JSX.Element {
  const { line, onSave, onClose } = props;
  const field = useRef<HTMLTextAreaElement>(null);
  const [typed, setTyped] = useState(line.text);
  const action = useAction();
  useLayoutEffect(() => field.current?.focus(), []);
  useEffect(() => void field.current?.form?.scrollIntoView({ block: 'nearest' }), []);
  const save = (event: Event): void => {
    event.preventDefault();
    void action.run(async () => {
      if (typed !== line.text) await onSave(typed);
      onClose();
    });
  };
  return (
    <form class="correcting" onSubmit={save} onKeyDown={({ key }) => key === 'Escape' && onClose()}>
      <label class="field">
        The words at {formatClock(line.start)}
        <textarea
          ref={field}
          dir="auto"
          value={typed}
          onInput={(event) => setTyped(event.currentTarget.value)}
          onKeyDown={(event) => event.key === 'Enter' && !event.shiftKey && !event.isComposing && save(event)}
        />
      </label>
      <Problem text={action.error} />
      <div class="actions">
        <SaveOrCancel busy={action.busy} onCancel={onClose} />
      </div>
    </form>
  );
}

/** One line, and what can be done with it. */
export function LineRow(props: Props): JSX.Element {
  const { line, number, phrase, found, onEdit, onCorrect } = props;
  const { start, text, title, speaker, heard } = line;
  const places = useMemo(() => found?.placesIn(number) ?? [], [found, number]);
  const undoing = useAction();
  if (props.editing && onCorrect)
    return <Correcting line={line} onSave={(typed) => onCorrect(line, typed)} onClose={() => onEdit(false)} />;

  const tabIndex = props.tabStop ? 0 : -1;
  const clock = formatClock(start);
  const play = ({ detail, currentTarget }: MouseEvent): void => {
    const selection = getSelection();
    // Dragging over words to select them ends in a click.
    const selects = detail > 0 && !selection?.isCollapsed && selection?.containsNode(currentTarget as Node, true);
    if (!selects) props.onPlay();
  };
  return (
    <>
      <button type="button" class="line" tabIndex={tabIndex} aria-current={props.current || undefined} onClick={play}>
        <time>{clock}</time>
        <span dir="auto">
          {speaker && props.showsSpeaker && <SpeakerName name={speaker} phrase={phrase} />}
          {title && (
            <b>
              <Marked text={title} places={placesIn(title, [phrase])} />
            </b>
          )}
          <Marked text={text} places={places} />
        </span>
      </button>
      <span class={`line-tools ${props.tabStop ? 'at-hand' : ''}`}>
        {onCorrect && (
          <IconButton
            name="pencil"
            label={`Correct the line at ${clock}`}
            tabIndex={tabIndex}
            onClick={() => onEdit(true)}
          />
        )}
        <IconButton
          name="link"
          label={`Copy a link to ${clock}`}
          tabIndex={tabIndex}
          onClick={() => copyMoment(props.recordingId, start)}
        />
      </span>
      {heard !== undefined && onCorrect && (
        <div class="note heard">
          Corrected from <q dir="auto">{heard}</q>{' '}
          <button
            type="button"
            class="link"
            aria-label={`Undo the correction at ${clock}`}
            tabIndex={tabIndex}
            onClick={() => undoing.run(() => onCorrect(line, heard).then(() => onEdit(false)))}
          >
            Undo
          </button>
          <Problem text={undoing.error} />
        </div>
      )}
    </>
  );
}
