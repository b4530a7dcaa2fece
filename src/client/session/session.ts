import { resolve } from 'node:path';
import type { Client } from '@temporalio/client';
import { announceTools } from '../../assets/tools.js';
import { type Config, loadConfig } from '../../config/load-config.js';
import { SonicError } from '../../domain/errors.js';
import { TASK_QUEUE } from '../../domain/run.js';
import type { Settings } from '../../domain/settings.js';
import type { Warning } from '../../domain/warnings.js';
import type { Notice, WorkContext } from '../../domain/work-context.js';
import { LinkCollector } from '../../download/links.js';
import { EmbeddedTemporal } from '../../embedded-temporal/embedded-temporal.js';
import { serviceOf } from '../../embedded-temporal/state.js';
import { homeFolder } from '../../files/folders.js';
import type { MediaWorkContext } from '../../media/ffmpeg.js';
import { Runs } from '../../store/runs.js';
import { Store } from '../../store/store.js';
import { ownService, type Service, unreachable, usesOwnService } from '../../temporal/service.js';

export interface SonicOptions {
  /** A YAML settings file. */
  config?: string;
  /** Settings in the file's shape. They overrule the file and the environment. */
  settings?: Record<string, unknown>;
  /** Default: SONIC_HOME. */
  home?: string;
  /** Default: `process.env`. */
  env?: NodeJS.ProcessEnv;
  /** Told of slow work outside any run, such as a download; `undefined` when it ends. */
  onNotice?(notice: Notice | undefined): void;
  /** Told of warnings that belong to no run, such as an unknown setting. Later releases may add codes. Default: `process.emitWarning`. */
  onWarning?(warning: string, code: string): void;
  /** @internal The process does one search and ends. */
  isBrief?: boolean;
}

/** What the client's parts share: the settings, the store, and Temporal, which is reached only when needed. */
export class Session {
  readonly settings: Settings;
  readonly store: Store;
  readonly runs: Runs;
  /** Absent with the user's own Temporal service. */
  readonly embedded?: EmbeddedTemporal;
  /** Where this session's runs go. */
  readonly queue: string;
  readonly work: WorkContext;
  readonly isBrief: boolean;
  /** Set once the session serves HTTP clients, whose URLs must be on these hosts. */
  allowedUrls?: string[];
  private connected?: { address: string; client: Promise<Client> };

  private constructor(
    readonly config: Config,
    readonly env: NodeJS.ProcessEnv,
    readonly warn: (warning: Warning) => void,
    options: SonicOptions,
  ) {
    const home = options.home === undefined ? homeFolder(env) : resolve(options.home);
    this.settings = config.settings;
    this.store = new Store(home, (path) =>
      warn({ code: 'damaged_store_file', message: `${path} is damaged, and is treated as missing.` }),
    );
    this.runs = new Runs(this.store);
    this.embedded = usesOwnService(env) ? undefined : new EmbeddedTemporal(home, config, env, warn);
    this.queue = this.embedded?.queue ?? TASK_QUEUE;
    this.isBrief = options.isBrief ?? false;
    this.work = { notify: options.onNotice };
  }

  static async open(options: SonicOptions): Promise<Session> {
    const { env = process.env, onWarning = (warning) => process.emitWarning(warning) } = options;
    const config = await loadConfig({ file: options.config, overrides: options.settings, env });
    const warn = ({ message, code }: Warning): void => onWarning(message, code);
    for (const warning of config.warnings) warn(warning);
    await announceTools(usesOwnService(env) ? ['ffmpeg', 'ffprobe'] : ['ffmpeg', 'ffprobe', 'temporal'], warn);
    return new Session(config, env, warn, options);
  }

  mediaWork(signal?: AbortSignal): MediaWorkContext {
    return { ...this.work, signal, limits: this.settings.limits };
  }

  linkCollector(): LinkCollector {
    return new LinkCollector(this.store, this.allowedUrls);
  }

  /** The Temporal service. The embedded one is started if need be, and so is the worker for `queue`. */
  async service(queue?: string): Promise<Service> {
    if (!this.embedded) return ownService(this.env);
    const server = await this.embedded.ensureServer(this.work);
    return serviceOf(queue ? await this.embedded.ensureWorker(queue, server, this.work) : server);
  }

  /** Call it again every few seconds while waiting: that keeps the embedded server and worker up, and revives them. */
  async temporal(queue?: string): Promise<Client> {
    // The client's package loads while the server and the worker start.
    const [service] = await Promise.all([this.service(queue), import('@temporalio/client')]);
    if (this.connected?.address !== service.connection.address) {
      const stale = this.connected;
      this.connected = { address: service.connection.address, client: this.connect(service) };
      await disconnect(stale?.client);
    }
    return this.connected.client;
  }

  async close(): Promise<void> {
    const client = this.connected?.client;
    this.connected = undefined;
    await disconnect(client);
    // The last call may have met the damage, and then been answered from the new database.
    await this.embedded?.tellNotices();
  }

  private async connect(service: Service): Promise<Client> {
    const { Client, Connection } = await import('@temporalio/client');
    // A restarted embedded server is back within a second, so gRPC must not wait long before it tries again.
    const options = { ...service.connection, channelArgs: { 'grpc.max_reconnect_backoff_ms': 1000 } };
    try {
      const connection = this.embedded
        ? Connection.lazy(options)
        : await Connection.connect({ ...options, connectTimeout: '5 seconds' });
      return new Client({ connection, namespace: service.namespace });
    } catch (error) {
      this.connected = undefined;
      throw new SonicError(unreachable(service, error));
    }
  }
}

async function disconnect(client: Promise<Client> | undefined): Promise<void> {
  // A connection that failed has been reported to whoever asked for it.
  const [outcome] = await Promise.allSettled([client]);
  if (outcome.status === 'fulfilled') await outcome.value?.connection.close();
}
