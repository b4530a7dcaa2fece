import type { Command } from 'commander';
import { printable } from '../../domain/text.js';
import { type CommonOptions, withSonic } from '../context/context.js';
import { asPort, withCommon, withConfig } from '../context/options.js';
import { abortOnSignal } from '../terminal/signals.js';
import { EXIT, print, styled } from '../terminal/terminal.js';

const COLOURS = { ok: 'green', note: 'yellow', problem: 'red' } as const;

export function registerOperations(program: Command): void {
  const worker = program
    .command('worker')
    .description('run a worker for the task queue "sonic"')
    .option('--metrics-port <port>', 'serve Prometheus metrics at /metrics', asPort)
    .option('--metrics-host <address>', 'the address to serve them on', '127.0.0.1');
  withConfig(worker).action(work);
  withCommon(program.command('up').description('start Temporal, its UI and a warm worker in the background')).action(
    up,
  );
  withCommon(program.command('down').description('stop what runs in the background; open runs are kept')).action(down);
  withCommon(program.command('doctor').description('check what Sonic depends on, and say how to fix it'))
    .option('--start-vllm', 'start the embedded engine for its test request, which takes minutes')
    .action(doctor);
}

function work(options: CommonOptions & { metricsPort?: number; metricsHost: string }): Promise<void> {
  const stop = new AbortController();
  abortOnSignal(stop);
  const metrics =
    options.metricsPort === undefined ? undefined : { host: options.metricsHost, port: options.metricsPort };
  return withSonic(options, ({ sonic }) => sonic.operations.work(stop.signal, metrics));
}

function up(options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic, progress }) => {
    const running = await sonic.operations.up();
    progress.clear();
    print(options, running, () =>
      [
        `Temporal  ${running.address}`,
        `Its UI    ${running.ui_url}`,
        `Worker    task queue "${running.task_queue}", ${running.engine} engine`,
        'Stop them with `sonic down`.',
      ].join('\n'),
    );
  });
}

function down(options: CommonOptions): Promise<void> {
  return withSonic(options, async ({ sonic, progress }) => {
    const stopped = await sonic.operations.down();
    progress.clear();
    print(options, { stopped }, () =>
      stopped ? 'Stopped. Open runs go on when a command next follows them.' : 'Nothing was running.',
    );
  });
}

function doctor(options: CommonOptions & { startVllm?: boolean }): Promise<void> {
  return withSonic(options, async ({ sonic, progress }) => {
    const checks = await sonic.operations.doctor(options.startVllm);
    progress.clear();
    print(options, checks, () =>
      checks
        .map(
          ({ name, status, detail }) =>
            `${styled(COLOURS[status], status.padEnd(8))}${name.padEnd(13)}${printable(detail)}`,
        )
        .join('\n'),
    );
    if (checks.some(({ status }) => status === 'problem')) process.exitCode = EXIT.failed;
  });
}
