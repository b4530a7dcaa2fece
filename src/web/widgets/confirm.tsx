import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { useAction } from '../data/loading.js';
import { Problem } from './states.js';

interface Props {
  title: string;
  verb: string;
  children: ComponentChildren;
  onConfirm(): Promise<void>;
  onClose(): void;
}

/** Asks before something that cannot be undone. */
export function Confirm({ title, verb, children, onConfirm, onClose }: Props): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const action = useAction();
  useEffect(() => dialog.current?.showModal(), []);
  const confirm = async (): Promise<void> => {
    await onConfirm();
    onClose();
  };
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <h2>{title}</h2>
      <p>{children}</p>
      <Problem text={action.error} />
      <div class="actions">
        <button type="button" class="button" onClick={() => dialog.current?.close()}>
          Keep it
        </button>
        <button type="button" class="button danger" disabled={action.busy} onClick={() => action.run(confirm)}>
          {verb}
        </button>
      </div>
    </dialog>
  );
}
