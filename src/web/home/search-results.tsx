import type { JSX } from 'preact';
import type { RecordingInfo, SearchHit } from '../../client/library/schemas.js';
import { formatClock } from '../../domain/time.js';
import type { Page } from '../../http/api/paging.js';
import { call, path, queryOf } from '../data/api.js';
import { placesIn } from '../data/find.js';
import { type Loaded, useLoad } from '../data/loading.js';
import { linkTo } from '../navigation/route.js';
import { Marked } from '../widgets/search-field.js';
import { SpeakerName } from '../widgets/speaker-name.js';
import { Empty, When } from '../widgets/states.js';
import { SOURCE_NAMES } from '../widgets/words.js';
import { Still } from './cards.js';

const textOf = ({ quote }: SearchHit): string => quote.replaceAll('\n', ' · ');

interface Props {
  params: URLSearchParams;
  collection?: string;
  /** Those of the collection. */
  recordings: RecordingInfo[];
}

const SHOWN_HITS = 30;
/** More are fetched than shown, for the names of those who speak in them. */
const FETCHED_HITS = 200;

function Filter(props: {
  name: string;
  any: string;
  params: URLSearchParams;
  options: [value: string, label: string][];
}): JSX.Element {
  const { name, any, params, options } = props;
  const key = name.toLowerCase();
  const choose = (value: string): void => location.replace(linkTo('', { ...Object.fromEntries(params), [key]: value }));
  return (
    <select aria-label={name} value={params.get(key) ?? ''} onChange={(event) => choose(event.currentTarget.value)}>
      <option value="">{any}</option>
      {options.map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
}

export function SearchResults({ params, collection, recordings }: Props): JSX.Element {
  const [query, speaker] = [params.get('q') ?? '', params.get('speaker')];
  const recording_id = recordings.find(({ id }) => id === params.get('recording'))?.id;
  // The server would search a collection and a recording together.
  const within = recording_id ? { recording_id } : { collection };
  const urlOf = (more: { speaker?: string; limit: number }): string =>
    path`search` + queryOf({ q: query, ...within, ...more });
  const byAnyone = useLoad(urlOf({ limit: FETCHED_HITS }), call<Page<SearchHit>>);
  const bySpeaker = useLoad(speaker ? urlOf({ speaker, limit: SHOWN_HITS }) : undefined, call<Page<SearchHit>>);
  const speakers = new Set(
    [speaker, ...(byAnyone.data?.items ?? []).map((hit) => hit.speaker)].flatMap((name) => name || []),
  );
  return (
    <>
      <div class="actions filters">
        <Filter
          name="Recording"
          any="Any recording"
          params={params}
          options={recordings.map(({ id, name }) => [id, name])}
        />
        <Filter
          name="Speaker"
          any="Any speaker"
          params={params}
          options={[...speakers].sort().map((name) => [name, name])}
        />
      </div>
      <Hits hits={speaker ? bySpeaker : byAnyone} {...{ query, recordings }} />
    </>
  );
}

function Hits(props: { hits: Loaded<Page<SearchHit>>; query: string; recordings: RecordingInfo[] }): JSX.Element {
  const { hits, query, recordings } = props;
  const words = query.split(/[\s?!.,"]+/).filter((word, _, all) => word.length > 3 || all.length === 1);
  const stillOf = ({ recording_id: id, start }: SearchHit): string | undefined =>
    recordings.some((recording) => recording.id === id && recording.has_video)
      ? path`recordings/${id}/frame?time=${start}&width=320`
      : undefined;
  return (
    <When loaded={hits}>
      {({ items }) =>
        items.length === 0 ? (
          <Empty icon="search" title="No moment matches">
            <p>Nothing that was said or shown is about “{query}”. Try other words.</p>
          </Empty>
        ) : (
          <ol class="hits" aria-label="Moments">
            {items.slice(0, SHOWN_HITS).map((hit) => (
              <li key={`${hit.recording_id} ${hit.source} ${hit.start}`}>
                <a href={linkTo(`recordings/${hit.recording_id}`, { t: hit.start })}>
                  <Still of={recordings.find(({ id }) => id === hit.recording_id)} src={stillOf(hit)}>
                    <span class="length">{formatClock(hit.start)}</span>
                  </Still>
                  <span>
                    <span class="note clip">
                      <b>{hit.name}</b> · {SOURCE_NAMES[hit.source]}
                    </span>
                    {hit.speaker && <SpeakerName name={hit.speaker} />}
                    <span class="hit-text">
                      <Marked text={textOf(hit)} places={placesIn(textOf(hit), words)} />
                    </span>
                  </span>
                </a>
              </li>
            ))}
          </ol>
        )
      }
    </When>
  );
}
