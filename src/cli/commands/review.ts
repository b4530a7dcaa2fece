import type { Command } from 'commander';
import type { Decision } from '../../client/index.js';
import { InputError } from '../../domain/errors.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import { withCommon } from '../context/options.js';
import { renderStatus } from '../terminal/render.js';
import { print } from '../terminal/terminal.js';
import { report } from '../watch/watch-run.js';

interface DecideOptions extends CommonOptions {
  response?: string;
  comment?: string;
  by?: string;
  wait?: boolean;
}

const DECISIONS = {
  approve: ['accept the draft', 'comment'],
  edit: ['replace the draft with your own text', 'response'],
  reject: ['send the draft back for another attempt', 'comment'],
  reply: ["answer the agent's question", 'response'],
} as const;

export function registerReview(program: Command): void {
  const review = program.command('review').description('decide on runs that wait for a person');
  withCommon(review.command('list', { isDefault: true }).description('show what waits')).action(list);
  for (const [decision, [description, field]] of Object.entries(DECISIONS)) {
    const command = review
      .command(decision)
      .description(description)
      .argument('<run>')
      .argument(`[${field}]`)
      .option(`--${field} <text>`, 'in place of the argument');
    if (decision === 'edit') command.option('--comment <text>', 'why');
    command
      .option('--by <name>', 'who decided (default: your user name)')
      .option('--wait', 'follow the run to its result');
    withCommon(command).action((runId: string, text: string | undefined, options: DecideOptions) => {
      options[field] ??= text;
      const { response, comment, by } = options;
      if (decision !== 'approve' && options[field] === undefined) {
        throw new InputError(`The ${field} is missing: sonic review ${decision} RUN "TEXT".`);
      }
      return decide(runId, JSON.parse(JSON.stringify({ decision, response, comment, by })), options);
    });
  }
}

function list(options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic }) => {
    const waiting = await sonic.reviews();
    print(
      options,
      waiting,
      () =>
        waiting.map((status) => renderStatus(status)).join(`\n\n${'─'.repeat(40)}\n\n`) || 'Nothing waits for review.',
    );
  });
}

function decide(runId: string, decision: Decision, options: DecideOptions): Promise<void> {
  return withSonic(options, async (context) => {
    const verdict = await context.sonic.review(runId, decision);
    if (options.wait) return report(context, runId, options);
    // An accepted draft only has to be stored, so the next command finds the run ended.
    const final = verdict.decision === 'approved' || verdict.decision === 'edited';
    if (final) await context.sonic.result(runId);
    print(
      options,
      { run_id: runId, ...verdict },
      () =>
        `The run is ${verdict.decision === 'replied' ? 'answered' : verdict.decision}. See it with \`sonic show ${runId}${final ? '' : ' --wait'}\`.`,
    );
  });
}
