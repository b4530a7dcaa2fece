import type { JSX } from 'preact';
import type { LiveRun } from '../data/live-run.js';
import { Icon } from '../widgets/icons.js';
import { counted } from '../widgets/words.js';

/** What the agent did, open while it works. */
export function Steps({ run: { steps, state, ui_url } }: { run: LiveRun }): JSX.Element {
  return (
    <details open={state === 'running'}>
      <summary>{steps.length > 0 ? counted(steps.length, 'step') : 'Steps'}</summary>
      <ol class="steps" aria-label="Steps">
        {steps.map((step) => (
          <li key={step.number} class={step.state}>
            {step.state === 'running' ? (
              <span class="spinner" />
            ) : (
              <Icon name={step.state === 'failed' || step.state === 'cancelled' ? 'close' : 'check'} />
            )}
            <span class="clip" title={step.summary}>
              {step.summary}
            </span>
            {step.state !== 'running' && <time>{step.seconds.toFixed(1)} s</time>}
          </li>
        ))}
      </ol>
      {ui_url && (
        <a class="link temporal" href={ui_url} target="_blank" rel="noreferrer">
          Open in Temporal <Icon name="outside" />
        </a>
      )}
    </details>
  );
}
