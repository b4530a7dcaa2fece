import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { RunView, ServerView } from '../http/api/schemas.js';
import { BatchPage } from './batches/batch-page.js';
import { BatchesPage } from './batches/batches-page.js';
import { AskPage } from './chat/ask-page.js';
import { call, listAll, path } from './data/api.js';
import { useLoad } from './data/loading.js';
import { LibraryPage } from './home/library-page.js';
import { useDrop, useUploads } from './home/uploads.js';
import { focusQuestion, useKeys } from './navigation/keys.js';
import { linkTo, useRoute } from './navigation/route.js';
import { RecordingPage } from './recording/recording-page.js';
import { ReviewsPage } from './reviews/reviews-page.js';
import { IconButton } from './widgets/icons.js';
import { Notices } from './widgets/notices.js';
import { Problem } from './widgets/states.js';

const POLL_MS = 5000;
const THEME_KEY = 'sonic-theme';

function ThemeButton(): JSX.Element {
  const [theme, setTheme] = useState(localStorage.getItem(THEME_KEY) ?? '');
  useEffect(() => {
    document.documentElement.style.colorScheme = theme;
    localStorage.setItem(THEME_KEY, theme);
  }, [theme]);
  const other = matchMedia('(prefers-color-scheme: dark)').matches ? 'light' : 'dark';
  return (
    <IconButton
      name="theme"
      label="Switch between light and dark"
      onClick={() => setTheme(theme === other ? '' : other)}
    />
  );
}

function Engine({ server: { engine, model, model_reachable } }: { server: ServerView }): JSX.Element {
  const [tone, text, title] =
    engine === 'local'
      ? ['', 'No model', 'Answers are quoted passages. Start the server with --vllm-url for written ones.']
      : model_reachable === false
        ? ['down', 'Model not reachable', 'Questions wait until the model server is back.']
        : ['up', model.split('/').at(-1), `${model}, ${engine} engine`];
  return (
    <span class={`engine ${tone}`} title={title}>
      <span class="clip">{text}</span>
    </span>
  );
}

export function Shell(): JSX.Element {
  const { section, id, params } = useRoute();
  const server = useLoad(path`server`, call<ServerView>, () => POLL_MS);
  const reviews = useLoad(path`reviews`, listAll<RunView>, () => POLL_MS);
  const uploads = useUploads(server.data?.limits.max_upload_mb);
  const dragging = useDrop((files) => {
    uploads.add(files);
    location.assign(linkTo(''));
  });
  useKeys({
    '/': () => {
      const search = document.querySelector<HTMLElement>('input[aria-keyshortcuts="/"]');
      if (search) search.focus();
      else focusQuestion();
    },
  });

  const current = ['reviews', 'batches'].includes(section) ? section : '';
  const tab = (place: string, label: string, count = 0): JSX.Element => (
    <a href={linkTo(place)} aria-current={place === current ? 'page' : undefined}>
      {label}
      {count > 0 && <span class="count">{count}</span>}
    </a>
  );
  const page = (): JSX.Element => {
    if (section === 'reviews') return <ReviewsPage reviews={reviews} chosenId={params.get('run')} />;
    if (section === 'batches') return id ? <BatchPage key={id} id={id} /> : <BatchesPage server={server.data} />;
    if (section === 'recordings' && id)
      return <RecordingPage key={id} id={id} params={params} server={server.data} onHold={reviews.reload} />;
    if (section === 'ask')
      return <AskPage thread={params.get('thread')} server={server.data} onHold={reviews.reload} />;
    return <LibraryPage {...{ uploads, params }} server={server.data} />;
  };

  return (
    <>
      <button type="button" class="button skip" onClick={focusQuestion}>
        Skip to the question
      </button>
      <header class="top">
        <a class="brand" href={linkTo('')} aria-label="Sonic">
          <img src="app/icon.svg" alt="" width="24" height="24" />
          <span>Sonic</span>
        </a>
        <nav aria-label="Sections">
          {tab('', 'Library')}
          {tab('reviews', 'Reviews', reviews.data?.length)}
          {tab('batches', 'Batches')}
        </nav>
        {server.data && <Engine server={server.data} />}
        <ThemeButton />
        {server.data?.needs_key && (
          <form method="post" action="sign-out">
            <button type="submit" class="link">
              Sign out
            </button>
          </form>
        )}
      </header>
      {server.data && <Problem text={server.error} onRetry={server.reload} />}
      <main>{page()}</main>
      <Notices />
      {dragging && <div class="drop-cover">Drop to add to the library</div>}
    </>
  );
}
