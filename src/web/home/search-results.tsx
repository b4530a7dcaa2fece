import type { JSX } from 'preact';
import type { RecordingInfo, SearchHit } from '../../client/library/schemas.js';
import { formatClock } from '../../domain/time.js';
import type { Page } from '../../http/api/paging.js';
import { call, path } from '../data/api.js';
import { placesIn } from '../data/find.js';
import { useLoad } from '../data/loading.js';
import { linkTo } from '../navigation/route.js';
import { Marked } from '../widgets/search-field.js';
import { SpeakerName } from '../widgets/speaker-name.js';
import { Empty, When } from '../widgets/states.js';
import { SOURCE_NAMES } from '../widgets/words.js';
import { Still } from './cards.js';

const textOf = ({ quote }: SearchHit): string => quote.replaceAll('\n', ' · ');

export function SearchResults({ query, recordings }: { query: string; recordings: RecordingInfo[] }): JSX.Element {
  const hits = useLoad(path`search?q=${query}&limit=30`, call<Page<SearchHit>>);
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
            {items.map((hit) => (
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
