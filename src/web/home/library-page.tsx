import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Collection, RecordingInfo } from '../../client/library/schemas.js';
import type { RunSummary } from '../../domain/run.js';
import type { Page } from '../../http/api/paging.js';
import type { ServerView } from '../../http/api/schemas.js';
import { call, listAll, path } from '../data/api.js';
import { useLoad } from '../data/loading.js';
import { toggled } from '../data/toggled.js';
import { linkTo, useStay, useTitle } from '../navigation/route.js';
import { Icon } from '../widgets/icons.js';
import { SearchField } from '../widgets/search-field.js';
import { Empty, When } from '../widgets/states.js';
import { counted } from '../widgets/words.js';
import { AddByUrl, useFollowedRuns } from './add-by-url.js';
import { AskLibrary } from './ask-library.js';
import { ArrivingCard, RecordingCard, UploadCard } from './cards.js';
import { ChosenBar, CollectionTabs } from './collections.js';
import { SearchResults } from './search-results.js';
import type { UploadList } from './uploads.js';

const POLL_MS = 10_000;
const TYPING_PAUSE_MS = 300;
const CARDS_AT_ONCE = 60;

interface Library {
  recordings: RecordingInfo[];
  collections: Collection[];
  runs: RunSummary[];
}

async function loadLibrary(url: string): Promise<Library> {
  // In this order, a run that has ended is never paired with its recording's earlier state.
  const { items: runs } = await call<Page<RunSummary>>(path`runs?kind=index&limit=1000`);
  const [recordings, collections] = await Promise.all([
    listAll<RecordingInfo>(url),
    listAll<Collection>(path`collections`),
  ]);
  return { runs, recordings, collections };
}

/** The search field's text, which goes into the address after a pause in the typing. */
function useTypedQuery(params: URLSearchParams): [string, (text: string) => void] {
  const query = params.get('q') ?? '';
  const [typed, setTyped] = useState(query);
  const stay = useStay();
  useEffect(() => setTyped((text) => (text.trim() === query ? text : query)), [query]);
  useEffect(() => {
    const [q, stayed] = [typed.trim(), stay()];
    if (q === query) return;
    const kept = q === '' ? { collection: params.get('collection') ?? undefined } : Object.fromEntries(params);
    const timer = setTimeout(() => stayed() && location.replace(linkTo('', { ...kept, q })), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  return [typed, setTyped];
}

export function LibraryPage(props: { uploads: UploadList; params: URLSearchParams; server?: ServerView }): JSX.Element {
  const { uploads, params, server } = props;
  useTitle('Library');
  const library = useLoad(path`recordings`, loadLibrary, () => POLL_MS);
  const onChange = library.reload;
  useEffect(() => {
    if (uploads.arrived > 0) onChange();
  }, [uploads.arrived]);
  const picker = useRef<HTMLInputElement>(null);
  const [typed, setTyped] = useTypedQuery(params);
  const [shown, setShown] = useState(CARDS_AT_ONCE);
  const [ticked, setTicked] = useState<string[]>([]);
  const [followed, setFollowed] = useFollowedRuns();

  const { recordings: all = [], collections = [], runs = [] } = library.data ?? {};
  const query = params.get('q') ?? '';
  const collection = collections.find(({ name }) => name === params.get('collection'))?.name;
  const recordings = collection ? all.filter((recording) => recording.collections.includes(collection)) : all;
  const chosen = ticked.filter((id) => recordings.some((recording) => recording.id === id));
  const arriving = runs.filter(
    ({ run_id, state, recording_id }) =>
      (state === 'running' || (state === 'failed' && followed.includes(run_id))) &&
      !all.some(({ id }) => id === recording_id),
  );
  const empty = all.length + uploads.list.length + arriving.length === 0;

  const follow = (runId: string): void => {
    setFollowed([...followed, runId]);
    onChange();
  };
  const add = (
    <span class="actions">
      {server?.takes_urls && <AddByUrl onStart={follow} />}
      <button type="button" class="button primary" onClick={() => picker.current?.click()}>
        <Icon name="plus" /> Add a recording
      </button>
    </span>
  );
  const pick = ({ currentTarget: input }: { currentTarget: HTMLInputElement }): void => {
    uploads.add([...(input.files ?? [])]);
    input.value = '';
    location.replace(linkTo(''));
  };
  const invitation = (
    <div class="drop-zone">
      <Empty icon="upload" title="Drop in a video or audio file">
        <p>
          A transcript will do too. Sonic goes through it once. Then ask anything, and jump to the moment that holds the
          answer.
        </p>
        {add}
      </Empty>
    </div>
  );
  const cards = (
    <>
      <ul class="cards" aria-label="Recordings">
        {uploads.list.map((upload) => (
          <UploadCard key={upload} upload={upload} onDismiss={() => uploads.dismiss(upload)} />
        ))}
        {arriving.map((run) => (
          <ArrivingCard
            key={run.run_id}
            run={run}
            onEnd={onChange}
            onDismiss={() => setFollowed(followed.filter((id) => id !== run.run_id))}
          />
        ))}
        {recordings.slice(0, shown).map((recording) => (
          <RecordingCard
            key={recording.id}
            {...{ recording, onChange }}
            run={runs.find((run) => run.recording_id === recording.id)}
            chosen={chosen.includes(recording.id)}
            onChoose={() => setTicked(toggled(chosen, recording.id))}
          />
        ))}
      </ul>
      {collection && recordings.length === 0 && <p class="note blank">This collection is empty.</p>}
      {recordings.length > shown && (
        <button type="button" class="button more" onClick={() => setShown(shown + CARDS_AT_ONCE)}>
          Show more
        </button>
      )}
      {chosen.length > 0 && <ChosenBar ids={chosen} {...{ collection, onChange }} onClear={() => setTicked([])} />}
    </>
  );

  return (
    <div class="page">
      <input ref={picker} type="file" multiple hidden onChange={pick} />
      <div class="page-head">
        <h1>Library {all.length > 0 && <small>{counted(all.length, 'recording')}</small>}</h1>
        {!empty && add}
      </div>
      {all.length > 0 && (
        <>
          <AskLibrary scope={chosen.length > 0 ? { recordings: chosen } : { collection }} server={server} />
          <div class="narrowing">
            <CollectionTabs current={collection} {...{ collections, query, onChange }} />
            <SearchField label="Search all that was said or shown" value={typed} onInput={setTyped} hotkey />
          </div>
        </>
      )}
      <When loaded={library}>
        {() => (empty ? invitation : query === '' ? cards : <SearchResults {...{ params, collection, recordings }} />)}
      </When>
    </div>
  );
}
