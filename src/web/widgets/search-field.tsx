import type { JSX } from 'preact';
import { Icon } from './icons.js';

export function SearchField(props: {
  label: string;
  value: string;
  onInput(value: string): void;
  hotkey?: boolean;
}): JSX.Element {
  return (
    <label class="search">
      <Icon name="search" />
      <input
        type="search"
        aria-label={props.label}
        aria-keyshortcuts={props.hotkey ? '/' : undefined}
        placeholder={props.label}
        value={props.value}
        onInput={(event) => props.onInput(event.currentTarget.value)}
      />
    </label>
  );
}

/** The text, with each occurrence of the phrases marked. */
export function Marked({ text, phrases }: { text: string; phrases: string[] }): JSX.Element {
  const escaped = phrases.filter(Boolean).map((phrase) => phrase.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const pieces = escaped.length > 0 ? text.split(new RegExp(`(${escaped.join('|')})`, 'i')) : [text];
  return <>{pieces.map((piece, i) => (i % 2 === 1 ? <mark key={i}>{piece}</mark> : piece))}</>;
}
