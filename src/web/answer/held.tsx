import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { markOf } from '../../domain/marks.js';
import type { Decision, Hold } from '../../domain/review.js';
import { call, path } from '../data/api.js';
import { useAction } from '../data/loading.js';
import { Icon } from '../widgets/icons.js';
import { Problem } from '../widgets/states.js';
import { Answer } from './answer.js';
import type { OnPlay } from './chip.js';

interface Props {
  runId: string;
  hold: Hold;
  onPlay: OnPlay;
  onDecided(decision: Decision['decision']): void;
}

const FORMS = {
  edit: { label: 'The answer', hint: 'A time such as [1:30] cites that moment.', verb: 'Save and approve' },
  reject: { label: 'What is wrong', hint: 'The agent tries again with your comment.', verb: 'Reject the draft' },
  reply: { label: 'Your reply', hint: 'The agent goes on with it.', verb: 'Reply' },
};

/** A draft or a question that waits for a person, and the ways to decide on it. */
export function Held({ runId, hold, onPlay, onDecided }: Props): JSX.Element {
  const { draft, question, reason, round, expires_at } = hold;
  const [form, setForm] = useState<keyof typeof FORMS | undefined>(draft ? undefined : 'reply');
  const [texts, setTexts] = useState({ edit: draft?.response ?? '', reject: '', reply: '' });
  const named = draft?.citations.find(({ name }) => name !== undefined);
  const field = useRef<HTMLTextAreaElement>(null);
  const action = useAction();
  // The run goes on showing this hold for a moment after the decision.
  const [decided, setDecided] = useState(false);
  useEffect(() => {
    if (form !== 'reply') field.current?.focus();
  }, [form]);
  const decide = (decision: Decision): Promise<void> =>
    action.run(async () => {
      await call(path`reviews/${runId}`, 'POST', { ...decision, round });
      setDecided(true);
      onDecided(decision.decision);
    });
  const submit = (event: Event): void => {
    event.preventDefault();
    if (form === 'reject') void decide({ decision: form, comment: texts[form] });
    else if (form) void decide({ decision: form, response: texts[form] });
  };

  return (
    <div class="held">
      <p class="note">
        <span class="badge waiting">{draft ? 'Draft' : 'The agent asks'}</span> {reason}
        {draft?.answered && ` Confidence ${Math.round(draft.confidence * 100)}%.`}
        {expires_at && ` It waits until ${new Date(expires_at).toLocaleString()}.`}
      </p>
      {draft ? <Answer answer={draft} showQuotes onPlay={onPlay} /> : <p class="response">{question}</p>}
      <Problem text={action.error} />
      {form ? (
        <form onSubmit={submit}>
          <label class="field">
            {FORMS[form].label}
            <textarea
              ref={field}
              rows={form === 'edit' ? 5 : 2}
              required
              dir="auto"
              value={texts[form]}
              onInput={(event) => setTexts({ ...texts, [form]: event.currentTarget.value })}
            />
          </label>
          <p class="note">
            {form === 'edit' && named ? `A mark such as ${markOf(named)} cites that moment.` : FORMS[form].hint}
          </p>
          <div class="actions">
            <button type="submit" class="button primary" disabled={decided || action.busy || texts[form].trim() === ''}>
              {FORMS[form].verb}
            </button>
            {draft && (
              <button type="button" class="button" onClick={() => setForm(undefined)}>
                Back
              </button>
            )}
          </div>
        </form>
      ) : (
        <div class="actions">
          <button
            type="button"
            class="button primary"
            disabled={decided || action.busy}
            onClick={() => decide({ decision: 'approve' })}
          >
            <Icon name="check" /> Approve
          </button>
          <button type="button" class="button" onClick={() => setForm('edit')}>
            Edit
          </button>
          <button type="button" class="button" onClick={() => setForm('reject')}>
            Reject
          </button>
        </div>
      )}
    </div>
  );
}
