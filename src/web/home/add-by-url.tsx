import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Started } from '../../http/api/schemas.js';
import { call, path } from '../data/api.js';
import { Prompt } from '../widgets/dialogs.js';
import { Icon } from '../widgets/icons.js';

const FOLLOWED_KEY = 'sonic-downloads';

/** The runs that this tab began from a URL. Their failures are shown until they are dismissed, even after a reload. */
export function useFollowedRuns(): [string[], (ids: string[]) => void] {
  const [ids, setIds] = useState<string[]>(() => JSON.parse(sessionStorage.getItem(FOLLOWED_KEY) ?? '[]'));
  const keep = (next: string[]): void => {
    sessionStorage.setItem(FOLLOWED_KEY, JSON.stringify(next));
    setIds(next);
  };
  return [ids, keep];
}

export function AddByUrl({ onStart }: { onStart(runId: string): void }): JSX.Element {
  const [open, setOpen] = useState(false);
  const add = async (typed: string): Promise<void> => {
    const video = typed.trim();
    // The server would take anything else for a file's path.
    if (!/^https?:\/\//i.test(video)) throw new Error('That is not a URL. It must begin with https:// or http://.');
    onStart((await call<Started>(path`recordings/index`, 'POST', { video })).run_id);
  };
  return (
    <>
      <button type="button" class="button" onClick={() => setOpen(true)}>
        <Icon name="link" /> Add by URL
      </button>
      {open && (
        <Prompt title="Add a recording by URL" label="URL" verb="Add" onSubmit={add} onClose={() => setOpen(false)}>
          The server downloads it, and keeps it in the library.
        </Prompt>
      )}
    </>
  );
}
