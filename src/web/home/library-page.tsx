import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { RecordingInfo } from '../../client/library/schemas.js';
import type { RunSummary } from '../../domain/run.js';
import type { Page } from '../../http/api/paging.js';
import { call, listAll, path } from '../data/api.js';
import { useLoad } from '../data/loading.js';
import { linkTo, useTitle } from '../navigation/route.js';
import { Icon } from '../widgets/icons.js';
import { SearchField } from '../widgets/search-field.js';
import { Empty, When } from '../widgets/states.js';
import { counted } from '../widgets/words.js';
import { RecordingCard, UploadCard } from './cards.js';
import { SearchResults } from './search-results.js';
import type { UploadList } from './uploads.js';

const POLL_MS = 10_000;
const TYPING_PAUSE_MS = 300;
const CARDS_AT_ONCE = 60;

async function loadLibrary(url: string): Promise<{ recordings: RecordingInfo[]; runs: RunSummary[] }> {
  // In this order, a run that has ended is never paired with its recording's earlier state.
  const { items: runs } = await call<Page<RunSummary>>(path`runs?kind=index&limit=1000`);
  return { runs, recordings: await listAll<RecordingInfo>(url) };
}

export function LibraryPage({ uploads, query }: { uploads: UploadList; query: string }): JSX.Element {
  useTitle('Library');
  const library = useLoad(path`recordings`, loadLibrary, () => POLL_MS);
  const picker = useRef<HTMLInputElement>(null);
  const [typed, setTyped] = useState(query);
  const [shown, setShown] = useState(CARDS_AT_ONCE);
  useEffect(() => {
    if (uploads.arrived > 0) library.reload();
  }, [uploads.arrived]);
  useEffect(() => setTyped((text) => (text.trim() === query ? text : query)), [query]);
  useEffect(() => {
    if (typed.trim() === query) return;
    const timer = setTimeout(() => location.replace(linkTo('', { q: typed.trim() })), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);

  const count = library.data?.recordings.length ?? 0;
  const add = (
    <button type="button" class="button primary" onClick={() => picker.current?.click()}>
      <Icon name="plus" /> Add a recording
    </button>
  );
  const pick = ({ currentTarget: input }: { currentTarget: HTMLInputElement }): void => {
    uploads.add([...(input.files ?? [])]);
    input.value = '';
    location.replace(linkTo(''));
  };

  return (
    <div class="page">
      <input ref={picker} type="file" multiple hidden onChange={pick} />
      <div class="page-head">
        <h1>Library {count > 0 && <small>{counted(count, 'recording')}</small>}</h1>
        {count > 0 && <SearchField label="Search all that was said or shown" value={typed} onInput={setTyped} hotkey />}
        {count + uploads.list.length > 0 && add}
      </div>
      <When loaded={library}>
        {({ recordings, runs }) => {
          if (count + uploads.list.length === 0) {
            return (
              <div class="drop-zone">
                <Empty icon="upload" title="Drop in a video or audio file">
                  <p>
                    A transcript will do too. Sonic goes through it once. Then ask anything, and jump to the moment that
                    holds the answer.
                  </p>
                  {add}
                </Empty>
              </div>
            );
          }
          if (query !== '') return <SearchResults query={query} recordings={recordings} />;
          return (
            <>
              <ul class="cards" aria-label="Recordings">
                {uploads.list.map((upload) => (
                  <UploadCard key={upload} upload={upload} onDismiss={() => uploads.dismiss(upload)} />
                ))}
                {recordings.slice(0, shown).map((recording) => (
                  <RecordingCard
                    key={recording.id}
                    recording={recording}
                    run={runs.find((run) => run.recording_id === recording.id)}
                    onChange={library.reload}
                  />
                ))}
              </ul>
              {count > shown && (
                <button type="button" class="button more" onClick={() => setShown(shown + CARDS_AT_ONCE)}>
                  Show more
                </button>
              )}
            </>
          );
        }}
      </When>
    </div>
  );
}
