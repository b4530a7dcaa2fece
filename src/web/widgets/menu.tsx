import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Icon, type IconName } from './icons.js';

export interface MenuItem {
  label: string;
  onChoose(): void;
}

const MARGIN_PX = 8;

/** Actions behind one button. With `text`, the button shows its label. */
export function Menu(props: { icon: IconName; label: string; text?: boolean; items: MenuItem[] }): JSX.Element {
  const { icon, label, text, items } = props;
  const [open, setOpen] = useState(false);
  const button = useRef<HTMLButtonElement>(null);
  const list = useRef<HTMLDivElement>(null);
  const close = (): void => {
    setOpen(false);
    button.current?.focus();
  };

  // The list is fixed to the window, so that no scrolling box cuts it off.
  const place = (): void => {
    if (!button.current || !list.current) return;
    const { top, bottom, right } = button.current.getBoundingClientRect();
    const { offsetWidth: width, offsetHeight: height, style } = list.current;
    style.left = `${Math.max(MARGIN_PX, right - width)}px`;
    const lowest = innerHeight - height - MARGIN_PX;
    style.top = `${Math.max(MARGIN_PX, Math.min(lowest, bottom > lowest ? top - height : bottom))}px`;
  };
  useLayoutEffect(() => {
    place();
    list.current?.querySelector('button')?.focus();
  }, [open]);
  useEffect(() => {
    if (!open) return;
    const done = new AbortController();
    const leave = ({ target }: Event): void => {
      if (!button.current?.parentElement?.contains(target as Node)) setOpen(false);
    };
    for (const type of ['pointerdown', 'focusin']) addEventListener(type, leave, { signal: done.signal });
    for (const type of ['scroll', 'resize']) addEventListener(type, place, { signal: done.signal, capture: true });
    return () => done.abort();
  }, [open]);

  const onKey = (event: KeyboardEvent): void => {
    const all = [...(list.current?.querySelectorAll('button') ?? [])];
    const at = all.indexOf(event.target as HTMLButtonElement);
    const next = { ArrowDown: (at + 1) % all.length, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (event.key === 'Escape' || event.key === 'Tab') close();
    if (next === undefined) return;
    event.preventDefault();
    all.at(next)?.focus();
  };
  return (
    <span class="menu">
      <button
        ref={button}
        type="button"
        class={text ? 'button' : 'icon-button'}
        aria-label={label}
        title={text ? undefined : label}
        aria-haspopup="menu"
        aria-expanded={open}
        onClick={() => setOpen(!open)}
      >
        <Icon name={icon} />
        {text && label}
      </button>
      {open && (
        <div ref={list} role="menu" aria-label={label} onKeyDown={onKey}>
          {items.map((item) => (
            <button
              key={item.label}
              type="button"
              role="menuitem"
              class="clip"
              tabIndex={-1}
              onClick={() => {
                close();
                item.onChoose();
              }}
            >
              {item.label}
            </button>
          ))}
        </div>
      )}
    </span>
  );
}
