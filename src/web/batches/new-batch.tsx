import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { RecordingInfo } from '../../client/library/schemas.js';
import { formatClock } from '../../domain/time.js';
import type { ServerView } from '../../http/api/schemas.js';
import { type AskModes, ModeInputs } from '../chat/composer.js';
import { call, listAll, path } from '../data/api.js';
import { useAction, useLoad } from '../data/loading.js';
import { toggled } from '../data/toggled.js';
import { linkTo, useStay } from '../navigation/route.js';
import { Problem, When } from '../widgets/states.js';
import { counted } from '../widgets/words.js';

export function NewBatch({ server, onCancel }: { server?: ServerView; onCancel(): void }): JSX.Element {
  const library = useLoad(path`recordings`, listAll<RecordingInfo>);
  const [query, setQuery] = useState('');
  const [modes, setModes] = useState<AskModes>({});
  const [chosen, setChosen] = useState<string[]>([]);
  const field = useRef<HTMLTextAreaElement>(null);
  useEffect(() => field.current?.focus(), []);
  const action = useAction();
  const stay = useStay();
  const submit = (event: Event): Promise<void> => {
    event.preventDefault();
    return action.run(async () => {
      const stayed = stay();
      const { id } = await call<{ id: string }>(path`batches`, 'POST', { ...modes, query, recording_ids: chosen });
      if (stayed()) location.assign(linkTo(`batches/${id}`));
    });
  };

  return (
    <form class="panel new-batch" onSubmit={submit}>
      <label class="field">
        Question for each recording
        <textarea
          ref={field}
          rows={2}
          placeholder="What was decided?"
          required
          dir="auto"
          value={query}
          onInput={(event) => setQuery(event.currentTarget.value)}
        />
      </label>
      <When loaded={library}>
        {(all) =>
          all.length === 0 ? (
            <p class="note">The library is empty. Add recordings to it first.</p>
          ) : (
            <fieldset aria-label="Recordings">
              <label>
                <input
                  type="checkbox"
                  checked={chosen.length === all.length}
                  onChange={(event) => setChosen(event.currentTarget.checked ? all.map(({ id }) => id) : [])}
                />
                <b>All recordings</b>
              </label>
              {all.map(({ id, name, duration_seconds }) => (
                <label key={id}>
                  <input
                    type="checkbox"
                    checked={chosen.includes(id)}
                    onChange={() => setChosen(toggled(chosen, id))}
                  />
                  <span class="clip">{name}</span>
                  <time class="note">{formatClock(duration_seconds)}</time>
                </label>
              ))}
            </fieldset>
          )
        }
      </When>
      <Problem text={action.error} />
      <div class="actions">
        <ModeInputs server={server} onChange={setModes} />
        <span class="actions">
          <button type="button" class="button" onClick={onCancel}>
            Cancel
          </button>
          <button
            type="submit"
            class="button primary"
            disabled={action.busy || chosen.length === 0 || query.trim() === ''}
          >
            {chosen.length > 0 ? `Ask ${counted(chosen.length, 'recording')}` : 'Ask'}
          </button>
        </span>
      </div>
    </form>
  );
}
