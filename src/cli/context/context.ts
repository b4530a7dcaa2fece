import type { Sonic } from '../../client/index.js';
import type { Progress } from '../terminal/progress.js';
import { EXIT, remark, warn } from '../terminal/terminal.js';

export interface CommonOptions {
  config?: string;
  model?: string;
  json?: boolean;
}

/** What a command works with. */
export interface CommandContext {
  sonic: Sonic;
  progress: Progress;
  /** Sets what Ctrl-C says about the work that it leaves. */
  onInterrupt(advice: string | undefined): void;
}

/** Runs a command's work. The client is imported here, so that `--help` does not pay for it. */
export async function withSonic(
  options: CommonOptions & { isBrief?: boolean },
  work: (context: CommandContext) => Promise<void>,
  flags: Record<string, object> = {},
): Promise<void> {
  const [{ Sonic }, { Progress }] = await Promise.all([
    import('../../client/index.js'),
    import('../terminal/progress.js'),
  ]);
  const progress = new Progress();
  const onWarning = (warning: string): void => {
    progress.clear();
    warn(warning);
  };
  const settings = { ...flags, model: { ...flags.model, model_path: options.model } };
  const { config, isBrief } = options;
  const sonic = await Sonic.open({ config, isBrief, settings, onNotice: progress.show, onWarning });
  let advice: string | undefined;
  const interrupt = (): void => {
    progress.clear();
    if (advice) remark(`\n${advice}`);
    process.exit(EXIT.interrupted);
  };
  const onInterrupt = (text: string | undefined): void => {
    advice = text;
    process.off('SIGINT', interrupt);
    if (text !== undefined) process.on('SIGINT', interrupt);
  };
  try {
    await work({ sonic, progress, onInterrupt });
  } finally {
    progress.clear();
    await sonic.close();
  }
}
