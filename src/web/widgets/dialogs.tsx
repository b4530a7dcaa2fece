import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useAction } from '../data/loading.js';
import { Problem } from './states.js';

interface Props {
  title: string;
  verb: string;
  children?: ComponentChildren;
  onClose(): void;
}

function Dialog(props: Props & { danger?: boolean; onSubmit(): Promise<unknown> }): JSX.Element {
  const { title, verb, danger, children, onSubmit, onClose } = props;
  const dialog = useRef<HTMLDialogElement>(null);
  const action = useAction();
  useLayoutEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector('input')?.select();
  }, []);
  // Closed by the browser, it gives the focus back to what opened it.
  const close = (): void => dialog.current?.close();
  const submit = (event: Event): void => {
    event.preventDefault();
    void action.run(() => onSubmit().then(close));
  };
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <form onSubmit={submit}>
        <h2>{title}</h2>
        {children}
        <Problem text={action.error} />
        <div class="actions">
          <button type="button" class="button" onClick={close}>
            {danger ? 'Keep it' : 'Cancel'}
          </button>
          <button type="submit" class={`button ${danger ? 'danger' : 'primary'}`} disabled={action.busy}>
            {verb}
          </button>
        </div>
      </form>
    </dialog>
  );
}

/** Asks before something that cannot be undone. */
export function Confirm({ children, onConfirm, ...props }: Props & { onConfirm(): Promise<void> }): JSX.Element {
  return (
    <Dialog {...props} danger onSubmit={onConfirm}>
      <p>{children}</p>
    </Dialog>
  );
}

interface PromptProps extends Props {
  label: string;
  initial?: string;
  suggestions?: string[];
  onSubmit(text: string): Promise<unknown>;
}

/** Asks for one line of text. */
export function Prompt({ label, initial = '', suggestions, children, onSubmit, ...props }: PromptProps): JSX.Element {
  const [text, setText] = useState(initial);
  const list = useId();
  return (
    <Dialog {...props} onSubmit={() => onSubmit(text)}>
      {children && <p>{children}</p>}
      <label class="field">
        {label}
        <input
          required
          dir="auto"
          autocomplete="off"
          list={suggestions && list}
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
        />
      </label>
      <datalist id={list}>
        {suggestions?.map((suggestion) => (
          <option key={suggestion} value={suggestion} />
        ))}
      </datalist>
    </Dialog>
  );
}
