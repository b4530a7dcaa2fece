import type { JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { RecordingInfo } from '../../client/library/schemas.js';
import type { Citation } from '../../domain/passage.js';
import type { Chapter } from '../../domain/result.js';
import type { RunSummary } from '../../domain/run.js';
import type { Speaker } from '../../domain/speakers.js';
import type { Page } from '../../http/api/paging.js';
import type { ServerView } from '../../http/api/schemas.js';
import { Chat } from '../chat/chat.js';
import { call, listAll, path } from '../data/api.js';
import { useLoad } from '../data/loading.js';
import { isTranscript, RecordingContext, TranscriptIds } from '../data/recording-context.js';
import { Indexing, isIndexed } from '../home/indexing.js';
import { RecordingMenu } from '../home/recording-menu.js';
import { linkTo, useTitle } from '../navigation/route.js';
import { Icon } from '../widgets/icons.js';
import { SearchField } from '../widgets/search-field.js';
import { Problem, When } from '../widgets/states.js';
import type { Line } from './line-row.js';
import { Lines } from './lines.js';
import { Player } from './player.js';
import { Speakers } from './speakers.js';
import { useTransport } from './transport.js';

interface Props {
  id: string;
  params: URLSearchParams;
  server?: ServerView;
  /** Called when a run starts or stops waiting for a person. */
  onHold(): void;
}

const TABS = {
  transcript: {
    label: 'Transcript',
    none: 'The sound track that was heard gave no words, and there are no subtitles.',
  },
  speakers: { label: 'Speakers', none: 'No speakers are known in this recording.' },
  chapters: { label: 'Chapters', none: 'This recording has too few words for chapters.' },
  screen_text: { label: 'On screen', none: 'No text was found in the picture.' },
  caption: { label: 'Scenes', none: 'No scene has been described.' },
};
type Tab = keyof typeof TABS;
const NOT_YET = 'This fills in as the recording is indexed.';
const POLL_MS = 4000;

async function loadRecording(id: string): Promise<{ recording: RecordingInfo; run?: RunSummary }> {
  const { items } = await call<Page<RunSummary>>(path`runs?kind=index&recording_id=${id}&limit=1`);
  return { run: items[0], recording: await call(path`recordings/${id}`) };
}

export function RecordingPage(props: Props): JSX.Element {
  // Indexing may begin after the page has opened: an upload is listed before its run starts.
  const loaded = useLoad(props.id, loadRecording, () => POLL_MS);
  useTitle(loaded.data?.recording.name);
  return <When loaded={loaded}>{(data) => <Workspace {...props} {...data} onChange={loaded.reload} />}</When>;
}

function Workspace(props: Props & { recording: RecordingInfo; run?: RunSummary; onChange(): void }): JSX.Element {
  const { id, params, recording, run, onChange } = props;
  const transport = useTransport();
  const [tab, setTab] = useState<Tab>('transcript');
  // A phone has room for the chat or the text, not both.
  const [asking, setAsking] = useState(!params.has('t'));
  // Kept, since a question asked here changes the address.
  const [answerLink] = useState(params.get('from')?.match(/^#\/ask\b.*/)?.[0]);
  const [filter, setFilter] = useState('');
  const [citations, setCitations] = useState<Citation[]>([]);
  const indexing = run?.state === 'running';

  const chapters = useLoad(indexing ? undefined : path`recordings/${id}/chapters`, listAll<Chapter>);
  const source = tab === 'screen_text' || tab === 'caption' ? `?source=${tab}` : '';
  const text = useLoad(path`recordings/${id}/transcript` + source, listAll<Line>, () =>
    indexing ? POLL_MS : undefined,
  );
  const outline = useMemo(() => chapters.data?.map((one) => ({ ...one, text: one.summary })), [chapters.data]);
  const voices = useLoad(path`recordings/${id}/speakers`, listAll<Speaker>, () => (indexing ? POLL_MS : undefined));
  const plays = !isTranscript(recording);
  const context = useMemo(() => ({ speakers: voices.data ?? [], plays }), [voices.data, plays]);
  const { speakers } = context;
  const reloadIndex = (): void => {
    for (const { reload } of [text, chapters, voices]) reload();
  };
  const refresh = (): void => {
    onChange();
    reloadIndex();
  };
  const onRename = async (from: string, to: string): Promise<void> => {
    await call(path`recordings/${id}/speakers/rename`, 'POST', { from, to });
    reloadIndex();
  };
  const correct = async ({ start, end, text: was }: Line, typed: string): Promise<void> => {
    // Also after a refusal, which may mean that the line has changed.
    await call(path`recordings/${id}/corrections`, 'POST', { start, end, was, text: typed }).finally(text.reload);
    chapters.reload();
  };
  const show = (name: Tab): void => {
    setTab(name);
    setAsking(false);
  };
  const goTo = (sec: number): void => {
    transport.playFrom(sec);
    if (!plays) show('transcript');
  };
  const indexState = [run?.run_id, run?.state, recording.complete, ...recording.sources].join();
  const loadedFor = useRef(indexState);
  useEffect(() => {
    if (loadedFor.current !== indexState) reloadIndex();
    loadedFor.current = indexState;
  }, [indexState]);
  // The playhead stays where it was over a reload, unless the address names a time.
  const placeKey = `sonic-place-${id}`;
  useEffect(() => transport.seek(Number(sessionStorage.getItem(placeKey))), []);
  useEffect(() => sessionStorage.setItem(placeKey, String(transport.timeSec)), [transport.timeSec]);
  const startAt = params.get('t');
  useEffect(() => {
    if (startAt !== null && Number.isFinite(Number(startAt))) goTo(Number(startAt));
  }, [startAt]);

  const offered = (Object.keys(TABS) as Tab[]).filter((name) =>
    name === 'speakers'
      ? speakers.length > 0
      : name === 'transcript' || name === 'chapters' || recording.sources.includes(name),
  );
  return (
    <RecordingContext.Provider value={context}>
      <div class={`workspace ${asking ? 'asking' : ''}`}>
        <div class="watch">
          <div class="title">
            <a
              class="icon-button"
              href={answerLink ?? linkTo('')}
              aria-label={answerLink ? 'Back to the answer' : 'Back to the library'}
            >
              <Icon name="back" />
            </a>
            <h1 class="clip">{recording.name}</h1>
            <Indexing recording={recording} run={run} onChange={onChange} />
            <RecordingMenu recording={recording} onChange={onChange} />
          </div>
          <Player {...{ recording, transport, citations }} chapters={chapters.data} />
        </div>
        <div class="tabs">
          <button type="button" class="tab ask-tab" onClick={() => setAsking(true)}>
            Ask
          </button>
          {offered.map((name) => (
            <button key={name} type="button" class="tab" aria-pressed={name === tab} onClick={() => show(name)}>
              {TABS[name].label}
            </button>
          ))}
          <SearchField label="Find in the text" value={filter} onInput={setFilter} />
        </div>
        <section class="text" aria-label={TABS[tab].label}>
          <Problem text={voices.error} onRetry={voices.reload} />
          {tab === 'speakers' ? (
            <Speakers
              {...{ speakers, filter, onRename }}
              transport={{ ...transport, playFrom: goTo }}
              durationSec={recording.duration_seconds}
            />
          ) : (
            <When loaded={tab === 'chapters' ? { ...chapters, data: indexing ? [] : outline } : text}>
              {(lines: Line[]) =>
                lines.length > 0 ? (
                  <Lines
                    key={`${tab} ${asking}`}
                    recordingId={id}
                    onCorrect={tab === 'transcript' ? correct : undefined}
                    {...{ lines, filter, transport }}
                  />
                ) : (
                  <p class="note blank">{indexing || !isIndexed(recording, run) ? NOT_YET : TABS[tab].none}</p>
                )
              }
            </When>
          )}
        </section>
        <TranscriptIds.Provider value={plays ? [] : [id]}>
          <Chat
            recordingId={id}
            chosenThread={params.get('thread')}
            server={props.server}
            onPlay={goTo}
            onCitations={setCitations}
            onAnswer={refresh}
            onHold={props.onHold}
          />
        </TranscriptIds.Provider>
      </div>
    </RecordingContext.Provider>
  );
}
