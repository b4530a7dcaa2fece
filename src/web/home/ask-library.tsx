import type { JSX } from 'preact';
import type { Scope } from '../../domain/library.js';
import type { Page } from '../../http/api/paging.js';
import type { ServerView, ThreadView } from '../../http/api/schemas.js';
import { type ComposedQuestion, Composer } from '../chat/composer.js';
import { describeScope, fieldsOf } from '../chat/scope.js';
import { newThreadId, sendQuestion, useSent } from '../chat/sending.js';
import { call, path } from '../data/api.js';
import { useAction, useLoad } from '../data/loading.js';
import { linkTo, useStay } from '../navigation/route.js';
import { Problem } from '../widgets/states.js';

const DRAFT_KEY = 'sonic-draft-library';
const RECENT_THREADS = 3;

/** Begins a thread over many recordings, and leads back to the latest ones. */
export function AskLibrary({ scope, server }: { scope: Scope; server?: ServerView }): JSX.Element {
  const recent = useLoad(path`threads?library=true&limit=${RECENT_THREADS}`, call<Page<ThreadView>>);
  useSent(recent.reload);
  const action = useAction();
  const stay = useStay();
  const ask = (question: ComposedQuestion): Promise<void> =>
    action.run(async () => {
      const [thread, stayed] = [newThreadId(), stay()];
      await sendQuestion({ ...question, ...fieldsOf(scope), thread }, DRAFT_KEY);
      if (stayed()) location.assign(linkTo('ask', { thread }));
    });
  const subject = describeScope(scope);
  return (
    <section class="ask-library" aria-label="Ask the library">
      <Composer draftKey={DRAFT_KEY} busy={action.busy} onAsk={ask} {...{ subject, server }}>
        <span class="note clip subject">About {subject}</span>
      </Composer>
      <Problem text={action.error ?? recent.error} />
      {recent.data && recent.data.total > 0 && (
        <nav class="recent" aria-label="Earlier questions">
          <span class="note">Earlier:</span>
          {recent.data.items.map(({ id, title }) => (
            <a key={id} class="link clip" dir="auto" href={linkTo('ask', { thread: id })}>
              {title}
            </a>
          ))}
        </nav>
      )}
    </section>
  );
}
