import { useEffect, useRef } from 'preact/hooks';

/** Single-key shortcuts. They leave alone whatever is being typed, and the space bar on a control. */
export function useKeys(actions: Record<string, () => void>): void {
  const latest = useRef(actions);
  latest.current = actions;
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const busy = `input, textarea, select, dialog, [role=menu]${event.key === ' ' ? ', button, summary' : ''}`;
      const action = latest.current[event.key];
      if (!action || event.ctrlKey || event.metaKey || event.altKey || (event.target as Element).closest(busy)) return;
      event.preventDefault();
      action();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
}

export function focusQuestion(): void {
  const field = document.querySelector<HTMLElement>('.composer textarea');
  field?.focus();
  if (!field || document.activeElement === field) return;
  // In a narrow window the question is on a tab of its own, which has to be drawn first.
  document.querySelector<HTMLElement>('.ask-tab')?.click();
  requestAnimationFrame(() => field.focus());
}
