import type { Command } from 'commander';
import { type CommonOptions, withSonic } from '../context/context.js';
import { asPort, asTime, withConfig } from '../context/options.js';
import { abortOnSignal } from '../terminal/signals.js';

interface ServeOptions extends CommonOptions {
  host: string;
  port: number;
  vllmUrl?: string;
  maxVideoDuration?: number;
}

export function registerServe(program: Command): void {
  const version = program.version() ?? '';
  const serve = program
    .command('serve')
    .description('serve the web app and the HTTP API')
    .option('--host <address>', 'any but loopback needs SONIC_API_KEY', '127.0.0.1')
    .option('--port <port>', '0 takes a free one', asPort, 8000)
    .option('--vllm-url <url>', 'the model server, in place of VLLM_BASE_URL')
    .option('--max-video-duration <time>', 'refuse longer recordings', asTime);
  withConfig(serve).action((options: ServeOptions) => serveHttp(options, version));

  const mcp = program.command('mcp').description('serve the Model Context Protocol on stdin and stdout');
  withConfig(mcp).action((options: CommonOptions) =>
    withSonic(options, async ({ sonic }) => (await import('../../mcp/server.js')).serveMcp(sonic, version)),
  );
}

async function serveHttp(options: ServeOptions, version: string): Promise<void> {
  const { host, port } = options;
  const settings = {
    model: { vllm_base_url: options.vllmUrl },
    limits: { max_duration_sec: options.maxVideoDuration },
  };
  const apiKey = process.env.SONIC_API_KEY?.trim() || undefined;
  const stop = new AbortController();
  await withSonic(
    options,
    async ({ sonic, progress }) => {
      const [{ serve }, engine] = await Promise.all([import('../../http/server.js'), sonic.operations.engine()]);
      const onReady = (url: string): void => {
        abortOnSignal(stop);
        progress.clear();
        console.log(`Sonic is at ${url} (${engine} engine). Ctrl-C stops the server; runs are kept.`);
      };
      await serve(sonic, { host, port, version, apiKey, signal: stop.signal, onReady });
    },
    settings,
  );
}
