import { randomBytes } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import getPort from 'get-port';
import type { Logger } from 'pino';
import type { Settings } from '../domain/settings.js';
import { findOnPath } from '../process/find-on-path.js';
import { TetheredProcess } from '../process/tethered-process.js';
import { parseAddress, redact } from './address.js';
import { Connection, type ServerOffer } from './connection.js';
import type { Server } from './endpoint.js';
import { Failure } from './failure.js';
import { findGpus } from './gpus.js';
import { vllmArgs } from './vllm-args.js';

/** A start may fail because the last process has not yet freed the GPUs. One that never worked gets fewer tries. */
const MAX_FIRST_STARTS = 2;
const MAX_RESTARTS = 5;
const FIRST_BACK_OFF_MS = 500;
/** How long calls get the same verdict before vLLM is tried again. */
const VERDICT_LIFE_MS = 30_000;
/** vLLM exits within seconds of its engine's death. One that lingers is stopped. */
const LINGER_MS = 30_000;
const REPORTED_LINES = 15;
const LINE_CHARS = 300;
/** Such as `(APIServer pid=7) INFO 01-31 12:00:00 [loader.py:12] `. */
const LOG_PREFIX = /^(\(\w+ pid=\d+\) *)?([A-Z]+ [\d-]+ [\d:]+ \[[^\]]*\] *)?/;

interface Launch {
  process: TetheredProcess;
  connection: Connection;
  wasReady: boolean;
  stopping?: boolean;
  unwellSince?: number;
}

/** A `vllm serve` of the worker's own. Asking what it offers starts it, and starts it again if it has died. */
export class EmbeddedServer implements Server {
  readonly name = 'vLLM';
  progressAt?: number;
  private launch?: Launch;
  private everReady = false;
  private failedStarts = 0;
  /** What to report until `until`, in place of starting. */
  private pause?: { failure: Failure; until: number };
  private loadingLine?: string;
  /** Keeps other users of the machine off the loopback port. */
  private readonly key = randomBytes(24).toString('hex');
  private readonly logFile: string;

  constructor(
    private readonly settings: Settings,
    private readonly logFolder: string,
    private readonly log: Logger,
  ) {
    this.logFile = join(logFolder, `vllm-${hostname()}-${process.pid}.log`);
  }

  async describe(stop: AbortSignal): Promise<ServerOffer> {
    if (this.launch?.process.ending) this.bury(this.launch);
    if (this.pause && performance.now() < this.pause.until) throw this.pause.failure;
    const launch = this.launch ?? (await this.start(stop));
    if (launch.stopping) throw new Failure('down', 'vLLM is being restarted');
    try {
      const offer = await launch.connection.describe(stop);
      launch.wasReady = this.everReady = true;
      launch.unwellSince = this.progressAt = undefined;
      this.failedStarts = 0;
      return offer;
    } catch (error) {
      if (!(error instanceof Failure) || error.kind === 'misconfigured') throw error;
      if (!launch.wasReady) throw this.loading(launch);
      launch.unwellSince ??= performance.now();
      if (performance.now() - launch.unwellSince > LINGER_MS) await this.stop();
      throw new Failure('down', 'vLLM has stopped answering and will be restarted');
    }
  }

  async stop(): Promise<void> {
    if (!this.launch) return;
    this.launch.stopping = true;
    await this.launch.process.stop();
  }

  private async start(stop: AbortSignal): Promise<Launch> {
    const { model } = this.settings;
    const command = findOnPath(model.vllm_command);
    if (!command) {
      throw new Failure(
        'misconfigured',
        `The embedded engine cannot find the command ${model.vllm_command}. ` +
          'Install vLLM, set model.vllm_command to its path, or set VLLM_BASE_URL to use a server.',
      );
    }
    await mkdir(this.logFolder, { recursive: true });
    const gpus = await findGpus();
    const port = await getPort({ host: '127.0.0.1' });
    stop.throwIfAborted();
    const env = { ...process.env, VLLM_API_KEY: this.key, PYTHONUNBUFFERED: '1' };
    this.launch = {
      process: new TetheredProcess(command, vllmArgs(this.settings, port, gpus.length), env, this.logFile),
      connection: new Connection(parseAddress(`127.0.0.1:${port}`, this.key), model),
      wasReady: false,
    };
    this.log.info({ model: model.model_path, port, logFile: this.logFile }, 'Started vLLM');
    return this.launch;
  }

  private loading(launch: Launch): Failure {
    const line = this.linesOf(launch).at(-1);
    // A first start downloads the weights, which can outlast any fixed wait.
    if (line !== this.loadingLine) this.progressAt = performance.now();
    this.loadingLine = line;
    return new Failure('down', `vLLM is loading ${this.settings.model.model_path}${line ? ` (${line})` : ''}`);
  }

  private bury(launch: Launch): void {
    const { ending } = launch.process;
    this.launch = undefined;
    this.log.warn({ ending, logFile: this.logFile }, 'vLLM stopped');
    if (!launch.wasReady) this.failedStarts++;
    if (this.failedStarts < (this.everReady ? MAX_RESTARTS : MAX_FIRST_STARTS)) {
      const failure = new Failure('down', `vLLM stopped (${ending}) and will be restarted`);
      this.pause = { failure, until: performance.now() + FIRST_BACK_OFF_MS * 2 ** this.failedStarts };
      return;
    }
    const lines = this.linesOf(launch);
    const last = lines.slice(-REPORTED_LINES);
    // The cause is in the engine's traceback, which the API server's own pushes out of sight.
    const cause = lines.slice(0, -REPORTED_LINES).find((line) => /^[\w.]*(Error|Exception): /.test(line));
    const message = [
      `vLLM could not start (${ending}). Check the model settings against its log, ${this.logFile}, which ends:`,
      ...(cause ? [cause, '…'] : []),
      ...last,
    ].join('\n  ');
    this.failedStarts = 0;
    this.pause = { failure: new Failure('misconfigured', message), until: performance.now() + VERDICT_LIFE_MS };
  }

  private linesOf(launch: Launch): string[] {
    return launch.process
      .lastLines()
      .flatMap((line) => redact(line, [this.key]).replace(LOG_PREFIX, '').slice(0, LINE_CHARS) || []);
  }
}
