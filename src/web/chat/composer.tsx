import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { AnalyzeInput } from '../../domain/request.js';
import type { ServerView } from '../../http/api/schemas.js';
import { Icon } from '../widgets/icons.js';
import { useSent } from './sending.js';

export type ComposedQuestion = Pick<AnalyzeInput, 'query' | 'reasoning' | 'all_features' | 'review'>;
export type AskModes = Omit<ComposedQuestion, 'query'>;

interface Props {
  /** Where what is typed is kept over a reload. */
  draftKey: string;
  /** What the question is about, such as "this recording". */
  subject: string;
  busy: boolean;
  hotkey?: boolean;
  server?: ServerView;
  /** Shown beside the modes. */
  children?: ComponentChildren;
  onAsk(question: ComposedQuestion): void;
}

const DEPTHS: Record<string, AskModes> = {
  Quick: {},
  'Look closely': { reasoning: true },
  Thorough: { all_features: true },
};
const REVIEWS = { never: 'No review', unsure: 'Review if unsure', always: 'Always review' };

/** How a question is answered. Without a model there is only one way. */
export function ModeInputs(props: { server?: ServerView; onChange(modes: AskModes): void }): JSX.Element {
  const [depth, setDepth] = useState('Quick');
  const [review, setReview] = useState<keyof typeof REVIEWS>('never');
  const choose = (nextDepth: string, nextReview: typeof review): void => {
    setDepth(nextDepth);
    setReview(nextReview);
    props.onChange({ ...DEPTHS[nextDepth], review: nextReview });
  };
  return (
    <>
      {props.server && props.server.engine !== 'local' && (
        <select aria-label="Depth" value={depth} onChange={(event) => choose(event.currentTarget.value, review)}>
          {Object.keys(DEPTHS).map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      )}
      <select
        aria-label="Review"
        value={review}
        onChange={(event) => choose(depth, event.currentTarget.value as typeof review)}
      >
        {Object.entries(REVIEWS).map(([value, name]) => (
          <option key={value} value={value}>
            {name}
          </option>
        ))}
      </select>
    </>
  );
}

export function Composer({ draftKey, subject, busy, server, hotkey, children, onAsk }: Props): JSX.Element {
  const [query, setQuery] = useState(sessionStorage.getItem(draftKey) ?? '');
  const [modes, setModes] = useState<AskModes>({});
  const type = (text: string): void => {
    sessionStorage.setItem(draftKey, text);
    setQuery(text);
  };
  useSent(() => setQuery(sessionStorage.getItem(draftKey) ?? ''));
  const submit = (event: Event): void => {
    event.preventDefault();
    if (query.trim() !== '') onAsk({ ...modes, query });
  };
  return (
    <form class={`composer ${query === '' ? 'idle' : ''}`} onSubmit={submit}>
      <textarea
        aria-label="Question"
        aria-keyshortcuts={hotkey ? '/' : undefined}
        placeholder={`Ask about ${subject}`}
        rows={1}
        dir="auto"
        value={query}
        onInput={(event) => type(event.currentTarget.value)}
        onKeyDown={(event) => {
          if (event.key === 'Enter' && !event.shiftKey && !event.isComposing) submit(event);
        }}
      />
      <div>
        <ModeInputs server={server} onChange={setModes} />
        {children}
        <button type="submit" class="button primary send" aria-label="Send" disabled={busy || query.trim() === ''}>
          {busy ? <span class="spinner" /> : <Icon name="send" />}
        </button>
      </div>
    </form>
  );
}
