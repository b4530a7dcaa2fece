import type { ComponentChildren, JSX } from 'preact';
import type { Notice } from '../../domain/work-context.js';
import type { Loaded } from '../data/loading.js';
import { Icon, type IconName } from './icons.js';

export function Empty(props: { icon: IconName; title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <span class="empty-icon">
        <Icon name={props.icon} />
      </span>
      <h2>{props.title}</h2>
      {props.children}
    </div>
  );
}

export function Problem({ text, onRetry }: { text?: string; onRetry?(): void }): JSX.Element | null {
  if (!text) return null;
  return (
    <div class="problem" role="alert">
      <Icon name="alert" />
      <span>{text}</span>
      {onRetry && (
        <button type="button" class="link" onClick={onRetry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** Shows loaded data, or what stands in for it. */
export function When<T>(props: { loaded: Loaded<T>; children(data: T): ComponentChildren }): JSX.Element {
  const { data, error, reload } = props.loaded;
  if (data !== undefined) return <>{props.children(data)}</>;
  if (error) return <Problem text={error} onRetry={reload} />;
  return (
    <div class="loading" role="status">
      <span class="spinner" /> Loading
    </div>
  );
}

export function ProgressBar({ notice: { text, done, total } }: { notice: Notice }): JSX.Element {
  const percent = done !== undefined && total ? Math.floor((100 * done) / total) : undefined;
  return (
    <div class="progress">
      <span class="clip">{text}</span>
      <span>{percent !== undefined && `${percent}%`}</span>
      <div class="bar" role="progressbar" aria-label={text} aria-valuenow={percent}>
        <div class={percent === undefined ? 'unknown' : ''} style={{ width: `${percent ?? 30}%` }} />
      </div>
    </div>
  );
}
