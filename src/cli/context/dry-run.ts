import type { Command } from 'commander';
import type { Estimate } from '../../domain/estimate.js';

export interface DryRunOptions {
  dryRun?: boolean;
  json?: boolean;
}

export function withDryRun(command: Command): Command {
  return command.option('--dry-run', 'show the model calls and tokens that this would take, and start nothing');
}

/** The renderer is imported here, so that `--help` does not pay for it. */
export async function showEstimate(options: DryRunOptions, estimate: Estimate): Promise<void> {
  (await import('../terminal/render-estimate.js')).printEstimate(options, estimate);
}
