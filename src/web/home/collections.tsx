import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Collection } from '../../client/library/schemas.js';
import { call, listAll, path } from '../data/api.js';
import { useLoad } from '../data/loading.js';
import { focusQuestion } from '../navigation/keys.js';
import { linkTo } from '../navigation/route.js';
import { Confirm, Prompt } from '../widgets/dialogs.js';
import { IconButton } from '../widgets/icons.js';
import { announce } from '../widgets/notices.js';
import { counted } from '../widgets/words.js';

export function AddToCollection(props: { ids: string[]; onChange(): void; onClose(): void }): JSX.Element {
  const { ids: recordings, onChange, onClose } = props;
  const known = useLoad(path`collections`, listAll<Collection>);
  return (
    <Prompt
      title={`Add ${counted(recordings.length, 'recording')} to a collection`}
      label="Collection"
      verb="Add"
      suggestions={known.data?.map(({ name }) => name)}
      onSubmit={(name) => call(path`collections/add`, 'POST', { name, recordings }).then(onChange)}
      onClose={onClose}
    >
      A new name makes a new collection.
    </Prompt>
  );
}

export function takeOut(name: string, recordings: string[], onChange: () => void): Promise<void> {
  return announce({ done: `Taken out of “${name}”` }, () =>
    call(path`collections/remove`, 'POST', { name, recordings }).then(onChange),
  );
}

interface TabsProps {
  collections: Collection[];
  current?: string;
  /** The search, which goes on in another collection. */
  query: string;
  onChange(): void;
}

/** The collections, of which one may narrow the cards, the search and the question. */
export function CollectionTabs({ collections, current, query, onChange }: TabsProps): JSX.Element | null {
  const [removing, setRemoving] = useState<string>();
  if (collections.length === 0) return null;
  const tab = (collection?: string, count?: number): JSX.Element => (
    <a key={collection} href={linkTo('', { collection, q: query })} aria-current={collection === current || undefined}>
      <bdi class="clip">{collection ?? 'All'}</bdi> {count !== undefined && <small>{count}</small>}
    </a>
  );
  return (
    <nav class="collections" aria-label="Collections">
      {tab()}
      {collections.map(({ name, recording_ids }) => tab(name, recording_ids.length))}
      {current && (
        <IconButton name="trash" label={`Remove the collection ${current}`} onClick={() => setRemoving(current)} />
      )}
      {removing && (
        <Confirm
          title={`Remove the collection ${removing}?`}
          verb="Remove"
          onConfirm={() => call(path`collections/remove`, 'POST', { name: removing }).then(onChange)}
          onClose={() => setRemoving(undefined)}
        >
          Its recordings stay in the library.
        </Confirm>
      )}
    </nav>
  );
}

interface ChosenProps {
  ids: string[];
  /** The collection that is shown. */
  collection?: string;
  onClear(): void;
  onChange(): void;
}

/** What can be done with the recordings that are ticked. */
export function ChosenBar({ ids, collection, onClear, onChange }: ChosenProps): JSX.Element {
  const [adding, setAdding] = useState(false);
  return (
    <section class="chosen actions" aria-label="Chosen recordings">
      <b>{ids.length} chosen</b>
      <button type="button" class="button" onClick={focusQuestion}>
        Ask
      </button>
      <button type="button" class="button" onClick={() => setAdding(true)}>
        Add to a collection
      </button>
      {collection && (
        <button type="button" class="button" onClick={() => takeOut(collection, ids, onChange)}>
          Take out of this one
        </button>
      )}
      <IconButton name="close" label="Choose none" onClick={onClear} />
      {adding && <AddToCollection ids={ids} onChange={onChange} onClose={() => setAdding(false)} />}
    </section>
  );
}
