import type { ComponentChildren, JSX } from 'preact';
import type { Place } from '../data/find.js';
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

/** The text, with the places marked. They are in order, and may overlap. */
export function Marked({ text, places }: { text: string; places: Place[] }): JSX.Element {
  const pieces: ComponentChildren[] = [];
  let at = 0;
  for (const [from, to] of places) {
    if (to <= at) continue;
    pieces.push(text.slice(at, Math.max(at, from)), <mark>{text.slice(Math.max(at, from), to)}</mark>);
    at = to;
  }
  return <>{[...pieces, text.slice(at)]}</>;
}
