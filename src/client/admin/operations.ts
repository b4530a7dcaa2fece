import type { EngineName } from '../../domain/engine.js';
import { InputError } from '../../domain/errors.js';
import { TASK_QUEUE } from '../../domain/run.js';
import type { Settings } from '../../domain/settings.js';
import type { EmbeddedTemporal } from '../../embedded-temporal/embedded-temporal.js';
import { serviceOf, TICK_MS } from '../../embedded-temporal/state.js';
import { resolveEngine } from '../../model/resolve-engine.js';
import type { Session } from '../session/session.js';
import type { Check } from './doctor.js';
import { type ModelInfo, servedModel } from './model-info.js';

/** Running Sonic itself. It serves the project's own front ends, and is not part of the package's API. */
export class Operations {
  constructor(private readonly session: Session) {}

  get settings(): Settings {
    return this.session.settings;
  }

  get home(): string {
    return this.session.store.home;
  }

  /** The engine of this configuration. With the user's own Temporal service, its workers' settings decide. */
  engine(): Promise<EngineName> {
    return resolveEngine(this.settings);
  }

  /** What the model servers say that they serve. */
  async servedModel(): Promise<Partial<ModelInfo>> {
    return servedModel(this.settings, this.session.config.apiKeys);
  }

  /** Starts what runs need, and keeps it from stopping for the next few minutes. */
  async warm(): Promise<void> {
    await this.session.temporal(this.session.queue);
  }

  /** A workflow's page in the Temporal UI, where that is known. */
  async uiUrlOf(workflowId: string): Promise<string | undefined> {
    const { embedded } = this.session;
    const server = await embedded?.runningServer();
    const service = embedded ? server && serviceOf(server) : await this.session.service();
    return (
      service?.uiUrl &&
      `${service.uiUrl}/namespaces/${encodeURIComponent(service.namespace)}/workflows/${encodeURIComponent(workflowId)}`
    );
  }

  /** The background worker's Prometheus text. Workers of the user's own service serve theirs themselves. */
  async workerMetrics(): Promise<string> {
    return (await this.session.embedded?.workerMetrics()) ?? '';
  }

  async up(): Promise<{ address: string; ui_url?: string; task_queue: string; engine: EngineName }> {
    const { connection, uiUrl } = serviceOf(await this.requireEmbedded('up').up(this.session.work));
    return { address: connection.address, ui_url: uiUrl, task_queue: TASK_QUEUE, engine: await this.engine() };
  }

  down(): Promise<boolean> {
    return this.requireEmbedded('down').down(this.session.work);
  }

  async doctor(startVllm?: boolean): Promise<Check[]> {
    return (await import('./doctor.js')).runChecks(this.session, startVllm);
  }

  /** Polls the `sonic` queue until `signal`, and then drains. */
  async work(signal: AbortSignal, metrics?: { host: string; port: number }): Promise<void> {
    const { session, settings } = this;
    const [{ startWorker }, service] = await Promise.all([import('../../worker/worker.js'), session.service()]);
    const worker = await startWorker({
      home: this.home,
      service,
      settings,
      queues: { [TASK_QUEUE]: settings },
      apiKeys: session.config.apiKeys,
      env: session.env,
      metrics,
    });
    const keepServer = (): void =>
      void session.service().catch((err: unknown) => worker.log.error({ err }, 'The embedded Temporal server is down'));
    const timer = session.embedded && setInterval(keepServer, TICK_MS);
    if (signal.aborted) worker.drain();
    signal.addEventListener('abort', worker.drain);
    await worker.stopped.finally(() => clearInterval(timer));
  }

  private requireEmbedded(command: string): EmbeddedTemporal {
    if (this.session.embedded) return this.session.embedded;
    throw new InputError(
      `\`sonic ${command}\` is for the embedded Temporal server, but TEMPORAL_ADDRESS names your own. Use \`sonic worker\`, or unset it.`,
    );
  }
}
