import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { RecordingInfo } from '../../client/library/schemas.js';
import { isSpoken } from '../../domain/passage.js';
import { call, path } from '../data/api.js';
import { Confirm, Prompt } from '../widgets/dialogs.js';
import { Menu } from '../widgets/menu.js';
import { download } from '../widgets/take-away.js';
import { AddToCollection, takeOut } from './collections.js';

interface Props {
  recording: RecordingInfo;
  /** Offers to remove it, which its own page cannot outlast. */
  removable?: boolean;
  onChange(): void;
}

const TRANSCRIPT_FORMATS = { txt: 'text', srt: 'SRT', vtt: 'WebVTT', json: 'JSON' };

/** What can be done with a recording as a whole. */
export function RecordingMenu({ recording, removable, onChange }: Props): JSX.Element {
  const { id, name, collections, sources } = recording;
  const [dialog, setDialog] = useState<'rename' | 'collect' | 'remove'>();
  const onClose = (): void => setDialog(undefined);
  const hasWords = sources.some((source) => isSpoken({ source }));
  const items = [
    { label: 'Rename', onChoose: () => setDialog('rename') },
    { label: 'Add to a collection', onChoose: () => setDialog('collect') },
    ...collections.map((collection) => ({
      label: `Take out of “${collection}”`,
      onChoose: () => takeOut(collection, [id], onChange),
    })),
    ...Object.entries(hasWords ? TRANSCRIPT_FORMATS : {}).map(([format, kind]) => ({
      label: `Download the transcript as ${kind}`,
      onChoose: () => download(path`recordings/${id}/transcript/export?format=${format}`),
    })),
    ...(removable ? [{ label: 'Remove', onChoose: () => setDialog('remove') }] : []),
  ];
  return (
    <>
      <Menu icon="more" label={`Actions for ${name}`} items={items} />
      {dialog === 'rename' && (
        <Prompt
          title="Rename the recording"
          label="Name"
          verb="Rename"
          initial={name}
          onSubmit={(typed) => call(path`recordings/${id}`, 'PATCH', { name: typed }).then(onChange)}
          onClose={onClose}
        />
      )}
      {dialog === 'collect' && <AddToCollection ids={[id]} {...{ onChange, onClose }} />}
      {dialog === 'remove' && (
        <Confirm
          title={`Remove ${name}?`}
          verb="Remove"
          onConfirm={() => call(path`recordings/${id}`, 'DELETE').then(onChange)}
          onClose={onClose}
        >
          Its index, its answers and any uploaded copy are deleted. So are answers from many recordings that draw on it.
          Your own file is not touched.
        </Confirm>
      )}
    </>
  );
}
