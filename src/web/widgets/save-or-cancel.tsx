import type { JSX } from 'preact';

/** The buttons of a form that edits something in place. */
export function SaveOrCancel({ busy, onCancel }: { busy: boolean; onCancel(): void }): JSX.Element {
  return (
    <>
      <button type="submit" class="button primary" disabled={busy}>
        Save
      </button>
      <button type="button" class="button" onClick={onCancel}>
        Cancel
      </button>
    </>
  );
}
