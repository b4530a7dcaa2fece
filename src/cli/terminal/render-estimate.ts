import { describeDestinations } from '../../domain/destination.js';
import type { Cost, CostRange, Estimate } from '../../domain/estimate.js';
import { oneLine } from '../../domain/text.js';
import { formatCount, tokensIn } from '../../domain/usage.js';
import { print, table, warn } from './terminal.js';

const HEADER = ['STEP', 'BY', 'CALLS', 'PROMPT TOKENS', 'REPLY TOKENS'];

function cellsOf({ expected, upper }: CostRange): string[] {
  const keys: (keyof Cost)[] = ['model_calls', 'prompt_tokens', 'completion_tokens'];
  return keys.map((key) => rangeText(expected[key], upper[key]));
}

function rangeText(expected: number, upper: number): string {
  return upper > expected ? `${formatCount(expected)} (up to ${formatCount(upper)})` : formatCount(expected);
}

function totalText({ expected, upper }: CostRange): string {
  if (upper.model_calls === 0) return 'no calls';
  const calls = `${rangeText(expected.model_calls, upper.model_calls)} ${upper.model_calls === 1 ? 'call' : 'calls'}`;
  return `${calls}, ${rangeText(tokensIn(expected), tokensIn(upper))} tokens`;
}

function renderEstimate(estimate: Estimate): string {
  const { rows, steps, models, transcriber, leaves_machine: leaving } = estimate;
  const lines = [
    ...(rows ? [`Rows: ${rows.to_run} of ${rows.total} to run, ${rows.finished} finished.`] : []),
    ...models.map(
      (model) =>
        `The ${model.job}, ${model.name || 'unnamed'} at ${model.hosts.join(', ') || 'the embedded engine'}: ${totalText(model)}.`,
    ),
    ...(transcriber
      ? [
          `The transcriber at ${transcriber.hosts.join(', ')}: ${rangeText(transcriber.expected_seconds, transcriber.upper_seconds)} seconds of sound.`,
        ]
      : []),
    ...(models.length === 1 ? [] : [`In all: ${totalText(estimate)}.`]),
    ...(leaving.length > 0 ? describeDestinations(leaving) : ['Nothing leaves this machine.']),
    'This was a dry run: nothing was started.',
  ];
  const byStep = steps.map((step) => [step.step, step.job, ...cellsOf(step)]);
  return [...(steps.length > 0 ? [table(HEADER, byStep)] : []), lines.map(oneLine).join('\n')].join('\n\n');
}

export function printEstimate(options: { json?: boolean }, estimate: Estimate): void {
  print(options, estimate, () => renderEstimate(estimate));
  for (const note of estimate.notes) warn(note);
}
