import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { tidyName } from '../../domain/names.js';
import type { Speaker } from '../../domain/speakers.js';
import { formatClock } from '../../domain/time.js';
import { placesIn } from '../data/find.js';
import { useAction } from '../data/loading.js';
import { Confirm } from '../widgets/dialogs.js';
import { IconButton } from '../widgets/icons.js';
import { SaveOrCancel } from '../widgets/save-or-cancel.js';
import { SpeakerName } from '../widgets/speaker-name.js';
import { Problem } from '../widgets/states.js';
import { counted } from '../widgets/words.js';
import type { Transport } from './transport.js';
import { Turns } from './turns.js';

interface Props {
  speakers: Speaker[];
  durationSec: number;
  filter: string;
  transport: Transport;
  onRename(from: string, to: string): Promise<void>;
}

/** Each speaker with their talking time and their turns. Here people name and merge them. */
export function Speakers(props: Props): JSX.Element {
  const phrase = props.filter.trim();
  const rows = props.speakers.flatMap((speaker, i) =>
    // Keyed by place, so that a row keeps the focus when its name changes.
    phrase === '' || placesIn(speaker.name, [phrase]).length > 0 ? <Row key={i} speaker={speaker} {...props} /> : [],
  );
  if (rows.length === 0) return <p class="note blank">No name has “{phrase}”.</p>;
  return <ul class="speakers">{rows}</ul>;
}

function Row({
  speaker,
  speakers,
  durationSec,
  filter,
  transport,
  onRename,
}: Props & { speaker: Speaker }): JSX.Element {
  const { name, seconds, turns } = speaker;
  const row = useRef<HTMLLIElement>(null);
  const [editing, setEditing] = useState<boolean>();
  useEffect(() => {
    if (editing === false) row.current?.querySelector('button')?.focus();
  }, [editing]);
  const share = seconds / speakers.reduce((sum, one) => sum + one.seconds, 0);
  /** A click goes to the turn that it is nearest to, and a key to the next one. */
  const play = ({ clientX, currentTarget, detail }: MouseEvent): void => {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    const sec = ((clientX - left) / width) * durationSec;
    const distance = ({ start, end }: Speaker['turns'][number]): number => Math.max(start - sec, sec - end);
    const turn =
      detail === 0
        ? (turns.find(({ start }) => start > transport.timeSec) ?? turns[0])
        : turns.toSorted((a, b) => distance(a) - distance(b))[0];
    if (turn) transport.playFrom(turn.start);
  };
  return (
    <li ref={row}>
      {editing ? (
        <Renaming
          name={name}
          others={speakers.flatMap((other) => (other === speaker ? [] : other.name))}
          onRename={onRename}
          onClose={() => setEditing(false)}
        />
      ) : (
        <div class="speaker-head">
          <SpeakerName name={name} phrase={filter.trim()} />
          <IconButton name="pencil" label={`Rename or merge ${name}`} onClick={() => setEditing(true)} />
          <span class="note">
            {formatClock(Math.round(seconds))} · {Math.round(100 * share)}% · {counted(turns.length, 'turn')}
          </span>
        </div>
      )}
      <button type="button" class="lane" aria-label={`Go to a turn of ${name}`} onClick={play}>
        <Turns {...{ speakers, durationSec }} only={speaker} />
      </button>
    </li>
  );
}

function Renaming(props: Pick<Props, 'onRename'> & { name: string; others: string[]; onClose(): void }): JSX.Element {
  const { name, others, onRename, onClose } = props;
  const input = useRef<HTMLInputElement>(null);
  const [typed, setTyped] = useState(name);
  const [mergeInto, setMergeInto] = useState<string>();
  const action = useAction();
  useEffect(() => {
    input.current?.focus();
    input.current?.select();
  }, []);
  const rename = async (to: string): Promise<void> => {
    if (to !== name) await onRename(name, to);
    onClose();
  };
  const save = (event: Event): void => {
    event.preventDefault();
    const to = tidyName(typed);
    if (others.includes(to)) setMergeInto(to);
    else void action.run(() => rename(to));
  };
  return (
    <>
      <form class="actions" onSubmit={save} onKeyDown={({ key }) => key === 'Escape' && onClose()}>
        <input
          ref={input}
          aria-label={`New name for ${name}`}
          dir="auto"
          required
          value={typed}
          onInput={(event) => setTyped(event.currentTarget.value)}
        />
        <SaveOrCancel busy={action.busy} onCancel={onClose} />
        {others.length > 0 && (
          <select
            aria-label={`Merge ${name} into`}
            value={mergeInto ?? ''}
            onChange={(event) => setMergeInto(event.currentTarget.value || undefined)}
          >
            <option value="">Merge into…</option>
            {others.map((other) => (
              <option key={other} value={other}>
                {other}
              </option>
            ))}
          </select>
        )}
      </form>
      <Problem text={action.error} />
      {mergeInto !== undefined && (
        <Confirm
          title={`Merge ${name} into ${mergeInto}?`}
          verb="Merge"
          onConfirm={() => rename(mergeInto)}
          onClose={() => setMergeInto(undefined)}
        >
          All that {name} says goes to {mergeInto}. The two cannot be parted again.
        </Confirm>
      )}
    </>
  );
}
