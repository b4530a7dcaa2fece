import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Notice } from '../../domain/work-context.js';
import { call, path } from '../data/api.js';
import { useAction } from '../data/loading.js';
import { Problem, ProgressBar } from './states.js';

/** A run at work, and the button that stops it. */
export function Working(props: { runId: string; notice: Notice; stopLabel?: string }): JSX.Element {
  const action = useAction();
  const [stopping, setStopping] = useState(false);
  const stop = (): Promise<void> =>
    action.run(() => call(path`runs/${props.runId}/cancel`, 'POST').then(() => setStopping(true)));
  return (
    <div class="working">
      <ProgressBar notice={stopping ? { text: 'Stopping' } : props.notice} />
      <button
        type="button"
        class="button"
        aria-label={props.stopLabel}
        disabled={action.busy || stopping}
        onClick={stop}
      >
        Stop
      </button>
      <Problem text={action.error} />
    </div>
  );
}
