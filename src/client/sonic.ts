import type { ExportFormat } from '../domain/export-formats.js';
import { asksLibrary, type LibraryInput } from '../domain/library.js';
import { type AnalyzeInput, type IndexInput, indexInputSchema, parseInput } from '../domain/request.js';
import type { IndexResult, Result } from '../domain/result.js';
import type { Decision, Verdict } from '../domain/review.js';
import { isOpen, type RunState, type RunStatus, type RunSummary, runSummarySchema } from '../domain/run.js';
import { resultOrThrow } from '../domain/run-result.js';
import { withAbsolutePaths } from '../files/paths.js';
import { Operations } from './admin/operations.js';
import { Batches } from './batches/batches.js';
import { Chats } from './chats.js';
import { Estimates } from './estimates.js';
import type { Exported, ExportOptions } from './export/exported.js';
import { Library } from './library/library.js';
import { Playback } from './library/playback.js';
import { cancel, type ForkChanges, fork, sendDecision } from './runs/control.js';
import { follow, type RunEvent } from './runs/follow.js';
import {
  type AskOptions,
  checkSource,
  type StartOptions,
  startAsk,
  startAskLibrary,
  startIndex,
} from './runs/start.js';
import { currentRecord, liveStatus, statusOf } from './runs/status.js';
import { Session, type SonicOptions } from './session/session.js';

export interface WaitOptions {
  onEvent?(event: RunEvent): void;
  /** Stops the waiting, not the run. */
  signal?: AbortSignal;
}

export interface RunFilter {
  state?: RunState;
  kind?: RunSummary['kind'];
  recording_id?: string;
  thread?: string;
  batch?: string;
}

/** Sonic's API. The command line, the web app and the MCP server are all built on it. */
export class Sonic {
  readonly library: Library;
  /** @internal */
  readonly batches: Batches;
  /** @internal */
  readonly playback: Playback;
  /** @internal */
  readonly estimates: Estimates;
  /** @internal */
  readonly operations: Operations;
  /** @internal */
  readonly chats: Chats;

  private constructor(private readonly session: Session) {
    this.library = new Library(session);
    this.batches = new Batches(session, this.library);
    this.playback = new Playback(session, this.library);
    this.estimates = new Estimates(session, this.library);
    this.chats = new Chats(session, this.library);
    this.operations = new Operations(session);
  }

  /** Reads the settings. Temporal and a worker are started, or connected to, on first need. */
  static async open(options: SonicOptions = {}): Promise<Sonic> {
    return new Sonic(await Session.open(options));
  }

  /** Asks about one recording or many, and waits for the answer, also through any review. */
  async ask(input: AnalyzeInput | LibraryInput, options: AskOptions & WaitOptions = {}): Promise<Result> {
    return (await this.result(await this.start(input, options), options)) as Result;
  }

  /** Asks, and returns the run's id at once. */
  async start(input: AnalyzeInput | LibraryInput, options: AskOptions = {}): Promise<string> {
    return asksLibrary(input)
      ? startAskLibrary(this.session, input as LibraryInput, options)
      : startAsk(this.session, await this.library.locator().locate(input), options);
  }

  async index(input: IndexInput, options: StartOptions & WaitOptions = {}): Promise<IndexResult> {
    return (await this.result(await this.startIndex(input, options), options)) as IndexResult;
  }

  async startIndex(input: IndexInput, options: StartOptions = {}): Promise<string> {
    return startIndex(this.session, await this.library.locator().locate(input), options);
  }

  /** @internal Throws the InputError that starting a run on these files would. */
  async check(input: IndexInput): Promise<void> {
    await checkSource(
      this.session,
      parseInput(indexInputSchema, withAbsolutePaths(await this.library.locator().locate(input))),
    );
  }

  /** A run's events from its first step to its end, whenever it is joined. */
  follow(runId: string, options: { signal?: AbortSignal } = {}): AsyncGenerator<RunEvent> {
    return follow(this.session, runId, options);
  }

  /** Waits for a run's result. Throws if it failed or was cancelled. */
  async result(runId: string, { onEvent, signal }: WaitOptions = {}): Promise<Result | IndexResult> {
    let ended: RunStatus | undefined;
    for await (const event of follow(this.session, runId, { signal, quiet: !onEvent })) {
      onEvent?.(event);
      if (event.type === 'ended') ended = event.status;
    }
    return resultOrThrow(ended as RunStatus);
  }

  /** It starts the embedded worker of a run that was interrupted, so that polling ends, unless `resume` is false. */
  status(runId: string, options: { resume?: boolean } = {}): Promise<RunStatus> {
    return liveStatus(this.session, runId, options.resume);
  }

  /** Newest first. */
  async runs(filter: RunFilter = {}): Promise<RunSummary[]> {
    const { state, ...fixed } = filter;
    const wanted = Object.entries(fixed).filter(([, value]) => value !== undefined) as [keyof typeof fixed, string][];
    const stored = (await this.session.runs.list()).filter((run) => wanted.every(([key, value]) => run[key] === value));
    const current = await Promise.all(
      stored.map(async (run) =>
        isOpen(run.state) ? runSummarySchema.parse(await currentRecord(this.session, run.run_id)) : run,
      ),
    );
    return current.filter((run) => state === undefined || run.state === state);
  }

  /** The runs that wait for a person, each with its `hold`, longest waiting first. */
  async reviews(): Promise<RunStatus[]> {
    const records = await Promise.all(
      (await this.runs({ state: 'waiting' })).map(({ run_id }) => this.session.runs.read(run_id)),
    );
    return records
      .flatMap((record) => (record?.hold ? statusOf(record) : []))
      .sort((a, b) => (a.hold?.since ?? '').localeCompare(b.hold?.since ?? ''));
  }

  /** Approves, edits or rejects a held draft, or replies to the agent's question. */
  review(runId: string, decision: Decision): Promise<Verdict> {
    return sendDecision(this.session, runId, decision);
  }

  /** Asks a run to stop. Its finished windows stay in the store. `force` ends it at once, without its worker. */
  cancel(runId: string, options: { force?: boolean } = {}): Promise<void> {
    return cancel(this.session, runId, options.force);
  }

  /** Starts a run that takes over the steps before `step`, which is a step's number or id. Returns the new run's id. */
  fork(runId: string, step: number | string, changes: ForkChanges = {}): Promise<string> {
    return fork(this.session, runId, step, changes);
  }

  /** A run's answer, a thread or a batch as a Markdown, HTML, Word or CSV file. */
  async export(id: string, format: ExportFormat, { kind }: ExportOptions = {}): Promise<Exported> {
    const { exportReport } = await import('./export/export-report.js');
    return exportReport(this.session, this.playback, { id, format, kind });
  }

  /** @internal From now on, every URL that it is given must be on a host in `server.allowed_urls`. */
  confineUrls(): void {
    this.session.allowedUrls = this.session.settings.server.allowed_urls;
  }

  /** Lets go of the connection. Runs go on. */
  async close(): Promise<void> {
    await Promise.all([this.library.close(), this.session.close()]);
  }
}
