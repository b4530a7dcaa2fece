import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import type { Client } from '@temporalio/client';
import { makePlan } from '../../agent/planning/plan.js';
import { fetchTools } from '../../assets/tools.js';
import { describeScope } from '../../domain/coverage.js';
import { ConflictError, causeOf } from '../../domain/errors.js';
import { type LibraryInput, libraryInputSchema, scopeOf } from '../../domain/library.js';
import type { Media } from '../../domain/recording.js';
import {
  type AnalyzeInput,
  analyzeInputSchema,
  type IndexInput,
  type IndexRequest,
  indexInputSchema,
  parseInput,
  type RunOrigin,
  threadIdSchema,
} from '../../domain/request.js';
import { fileNameOf } from '../../domain/run.js';
import { asLabel, asSummary } from '../../domain/text.js';
import { parseUrl, urlsIn } from '../../domain/urls.js';
import { holdLinks, type Link } from '../../download/links.js';
import { hashOf } from '../../files/hash.js';
import { withAbsolutePaths } from '../../files/paths.js';
import { languageCode } from '../../perception/speech/languages.js';
import { givenRange } from '../../question/given-range.js';
import { finderOf } from '../../store/find-recording.js';
import { inspect } from '../../store/recording-id.js';
import { mayBeTranscript } from '../../transcripts/file-kinds.js';
import { transcriptOr, transcriptPathOf } from '../../transcripts/transcript-alone.js';
import { announceHosts } from '../session/leaving.js';
import type { Session } from '../session/session.js';
import { sendUpdate } from './updates.js';

export interface StartOptions {
  /** Picks up an open run of the very same request, if there is one. */
  resume?: boolean;
  /** Requests with the same key are one run. */
  idempotencyKey?: string;
}

export interface AskOptions extends StartOptions {
  /** The conversation that the question belongs to. */
  thread?: string;
}

/** A run that is ready to start. */
interface Launch {
  workflow: 'analyze' | 'askLibrary' | 'indexRecording';
  input: AnalyzeInput | LibraryInput | IndexInput;
  /** Changes when the files that it is about do. */
  versions: unknown;
  /** The URLs that the input's references stand for. */
  links?: Link[];
}

/** Checks the files and the question here, so that bad input is refused before anything is started. */
export async function preflight(session: Session, request: IndexRequest): Promise<Media> {
  const { encoding } = request;
  await checkHints(request);
  const media = await transcriptOr(request, session.settings.limits, () =>
    inspect(session.store.home, request, session.mediaWork()),
  );
  givenRange(request, media.durationSec);
  if (request.subtitles) {
    const { findSubtitles } = await import('../../transcripts/find-subtitles.js');
    await (await findSubtitles(media, request.subtitles, { ...session.mediaWork(), encoding }))?.read();
  }
  return media;
}

async function checkHints({ language, encoding }: IndexRequest): Promise<void> {
  if (language) languageCode(language);
  if (encoding) (await import('../../files/encoding.js')).assertKnownEncoding(encoding);
}

/** `preflight` for a request that may have URLs, and then has no media until a worker has downloaded them. */
export async function checkSource(session: Session, request: IndexRequest): Promise<Media | undefined> {
  const urls = urlsIn(request);
  if (urls.length === 0) return preflight(session, request);
  for (const [, url] of urls) parseUrl(url);
  await checkHints(request);
  return undefined;
}

/** The check, the server and the worker would each fetch their tool in turn. */
async function fetchToolsFor({ embedded, work }: Session, { video, audio }: IndexRequest): Promise<void> {
  const path = video ?? audio ?? '';
  if (embedded && existsSync(path) && !(await mayBeTranscript(path)))
    await fetchTools(['ffprobe', 'ffmpeg', 'temporal'], work);
}

/** The input with its paths settled and the configuration's per-run settings beneath its own. */
export function completeInput(session: Session, given: AnalyzeInput): AnalyzeInput {
  return withRunSettings(session, withAbsolutePaths(given));
}

function withRunSettings<T extends AnalyzeInput | LibraryInput>(session: Session, given: T): T {
  const settings = { ...session.config.runOverrides };
  for (const [section, values] of Object.entries(given.settings ?? {}) as [keyof typeof settings, object][]) {
    settings[section] = { ...settings[section], ...values };
  }
  return { ...given, ...(Object.keys(settings).length > 0 && { settings }) };
}

export async function startAsk(
  session: Session,
  given: AnalyzeInput,
  options: AskOptions,
  origin: RunOrigin = {},
): Promise<string> {
  const collector = session.linkCollector();
  const input = await collector.withReferences(completeInput(session, given));
  const request = parseInput(analyzeInputSchema, input);
  const thread = threadOf(options);
  await fetchToolsFor(session, request);
  const media = await checkSource(session, request);
  // Only to refuse a bad question now, which every engine does alike. The worker makes the real plan.
  if (media) makePlan(request, media, { settings: session.settings, engine: 'local' });
  const run: Launch = { workflow: 'analyze', input, versions: versionsOf(media), links: collector.links };
  return launch(session, run, options, { ...origin, thread });
}

export async function startAskLibrary(session: Session, given: LibraryInput, options: AskOptions): Promise<string> {
  const input = withRunSettings(session, await withIds(session, given));
  const request = parseInput(libraryInputSchema, input);
  const thread = threadOf(options);
  const { checkLibraryQuestion } = await import('../../agent/library/check-question.js');
  const { entries } = await checkLibraryQuestion(session.store, request, {
    settings: session.settings,
    engine: 'local',
  });
  const versions = entries.map(({ revision }) => revision);
  return launch(session, { workflow: 'askLibrary', input, versions }, options, { thread });
}

/** A thread asks its recordings again, and by then a name may be another's. */
async function withIds({ store }: Session, given: LibraryInput): Promise<LibraryInput> {
  const { recordings } = parseInput(libraryInputSchema, given);
  if (!recordings) return given;
  const finder = await finderOf(store);
  return { ...given, recordings: [...new Set(recordings.map((named) => finder.find(named).recording.id))] };
}

function threadOf({ thread }: AskOptions): string | undefined {
  return thread === undefined ? undefined : parseInput(threadIdSchema, thread, 'thread');
}

function versionsOf(media: Media | undefined): unknown {
  if (!media) return [];
  const tracks = transcriptPathOf(media) ? [media.subtitleTrack] : [media.video, media.audio];
  return tracks.map((track) => [track?.sizeBytes, track?.modifiedMs]);
}

export async function startIndex(session: Session, given: IndexInput, options: StartOptions): Promise<string> {
  const collector = session.linkCollector();
  const input = await collector.withReferences(withAbsolutePaths(given));
  const request = parseInput(indexInputSchema, input);
  await fetchToolsFor(session, request);
  const versions = versionsOf(await checkSource(session, request));
  return launch(session, { workflow: 'indexRecording', input, versions, links: collector.links }, options, {});
}

export function runIdOfKey(idempotencyKey: string): string {
  return `run-${hashOf(idempotencyKey, 24)}`;
}

async function launch(session: Session, run: Launch, options: StartOptions, origin: RunOrigin): Promise<string> {
  const { queue, runs } = session;
  const { workflow, input, versions, links = [] } = run;
  const kind = workflow === 'indexRecording' ? 'index' : 'ask';
  const client = await session.temporal(queue);
  await announceHosts(session, client, kind === 'index' ? (input as IndexInput) : undefined);
  const scope = scopeOf(input);
  const name = scope ? describeScope(scope) : fileNameOf(input);
  const query = 'query' in input ? input.query : undefined;
  // The same request gives the same prefix, which is how it finds its run again.
  const prefix = `${slugOf(name) || kind}-${hashOf([kind, { ...input, stream: undefined }, versions, origin, queue], 8)}`;
  const open = options.resume ? await findOpen(client, prefix) : undefined;
  const maxTokens = session.settings.limits.max_tokens;
  if (open && maxTokens !== undefined) await runs.budgetOf(open).setLimit(maxTokens);
  if (open) return open;

  const { idempotencyKey: key } = options;
  const runId = key === undefined ? `${prefix}${randomBytes(2).toString('hex')}` : runIdOfKey(key);
  const known = await runs.read(runId);
  if (known && key === undefined) return launch(session, run, options, origin);
  if (known && (hashOf(known.input) !== hashOf(input) || known.thread !== origin.thread)) {
    throw new ConflictError('That idempotency key was used for another request.');
  }
  if (known?.ended_at) return runId;

  const started_at = new Date().toISOString();
  if (!known)
    await runs.save({
      run_id: runId,
      kind,
      state: 'running',
      name,
      query,
      scope,
      thread: origin.thread,
      task_queue: queue,
      started_at,
      input,
      steps: [],
    });
  try {
    await holdLinks(session.store, runId, links);
    if (origin.thread !== undefined) await askInThread(session, origin.thread, [input, runId, maxTokens]);
    else {
      await client.workflow.start(workflow, {
        workflowId: runId,
        taskQueue: queue,
        args: origin.fork || maxTokens !== undefined ? [input, { ...origin, maxTokens }] : [input],
        workflowIdReusePolicy: 'REJECT_DUPLICATE',
        staticSummary: asSummary(`${asLabel(name, 30)}: ${query ?? 'index'}`),
      });
    }
  } catch (error) {
    if (causeOf(error).type === 'WorkflowExecutionAlreadyStartedError') return runId;
    if (!known) await runs.remove(runId);
    throw error;
  }
  return runId;
}

async function askInThread(
  session: Session,
  thread: string,
  args: [input: unknown, runId: string, maxTokens: number | undefined],
): Promise<void> {
  const { WithStartWorkflowOperation } = await import('@temporalio/client');
  const taskQueue = session.queue;
  await sendUpdate(session, taskQueue, (client) =>
    client.workflow.startUpdateWithStart('ask', {
      args,
      updateId: args[1],
      waitForStage: 'ACCEPTED',
      startWorkflowOperation: new WithStartWorkflowOperation('conversation', {
        workflowId: `thread-${slugOf(thread)}-${hashOf([thread, taskQueue], 12)}`,
        taskQueue,
        args: [{ thread }],
        workflowIdConflictPolicy: 'USE_EXISTING',
        staticSummary: asSummary(`Thread ${thread}`),
      }),
    }),
  );
}

async function findOpen(client: Client, prefix: string): Promise<string | undefined> {
  for await (const { workflowId } of client.workflow.list({
    query: `WorkflowId STARTS_WITH '${prefix}' AND ExecutionStatus = 'Running'`,
  })) {
    // The list lags behind, and also holds the run's children.
    if (workflowId.length !== prefix.length + 4) continue;
    if ((await client.workflow.getHandle(workflowId).describe()).status.name === 'RUNNING') return workflowId;
  }
  return undefined;
}

function slugOf(name: string): string {
  const words =
    name
      .replace(/\.\w{2,4}$/, '')
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  return words.join('-').slice(0, 24).replace(/-$/, '');
}
