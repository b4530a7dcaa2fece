import type { BatchInput } from '../domain/batch.js';
import { InputError } from '../domain/errors.js';
import type { Estimate } from '../domain/estimate.js';
import {
  type AnalyzeInput,
  analyzeInputSchema,
  type IndexInput,
  indexInputSchema,
  parseInput,
  threadIdSchema,
} from '../domain/request.js';
import { showUrl, urlsIn } from '../domain/urls.js';
import type { Estimator } from '../estimate/estimator.js';
import { withAbsolutePaths } from '../files/paths.js';
import type { Library } from './library/library.js';
import { completeInput, preflight } from './runs/start.js';
import { takesPart } from './session/leaving.js';
import type { Session } from './session/session.js';

const OWN_SERVICE =
  "These figures and hosts come from this command's settings. On your Temporal service, the workers' settings decide.";

function refuseUrls(input: unknown): void {
  const [[, url] = []] = urlsIn(input);
  if (url === undefined) return;
  throw new InputError(
    `A dry run downloads nothing, so it cannot measure ${showUrl(url)}. Name a file, or a recording in the library.`,
  );
}

/** What work would cost. Nothing is started, and no server is sent any of a recording. */
export class Estimates {
  constructor(
    private readonly session: Session,
    private readonly library: Library,
  ) {}

  async ask(given: AnalyzeInput, options: { thread?: string } = {}): Promise<Estimate> {
    const input = await this.library.locator().locate(given);
    const request = parseInput(analyzeInputSchema, completeInput(this.session, input));
    const thread = options.thread === undefined ? undefined : parseInput(threadIdSchema, options.thread, 'thread');
    return this.estimate([request], async (estimator) => {
      refuseUrls(request);
      await preflight(this.session, request);
      await estimator.addQuestion(request, thread);
    });
  }

  async index(given: IndexInput[]): Promise<Estimate> {
    const locator = this.library.locator();
    const inputs = await Promise.all(given.map((input) => locator.locate(input)));
    const requests = inputs.map((input) => parseInput(indexInputSchema, withAbsolutePaths(input)));
    const estimate = await this.estimate(requests, async (estimator, request) => {
      refuseUrls(request);
      await preflight(this.session, request);
      await estimator.addIndex(request);
    });
    const used = estimate.leaves_machine.filter((host) => inputs.some((input) => takesPart(host, input)));
    const main = estimate.models.slice(0, 1);
    return { ...estimate, models: main, leaves_machine: used };
  }

  /** Of the rows that the same command would run. */
  async batch(given: BatchInput): Promise<Estimate> {
    const { settings, store, warn } = this.session;
    const [{ readBatchSpec }, { batchStoreOf }] = await Promise.all([
      import('../batch/batch-spec.js'),
      import('../batch/batch-stores.js'),
    ]);
    const input = completeInput(this.session, given as AnalyzeInput);
    const { batchId, rows, retryFailed } = await readBatchSpec(input, {
      limits: settings.limits,
      warn,
      key: '',
      collector: this.session.linkCollector(),
      locator: (folder) => this.library.locator(folder),
    });
    const states = await batchStoreOf(store, batchId).files.states();
    const settled = ['done', 'waiting', ...(retryFailed ? [] : ['failed'])];
    const open = rows.filter(({ key }) => !settled.includes(states.get(key) ?? ''));
    const faults: string[] = [];
    const estimate = await this.estimate(open, async (estimator, row) => {
      refuseUrls(row.input);
      try {
        if (row.error) throw new InputError(row.error);
        await estimator.addQuestion(parseInput(analyzeInputSchema, row.input));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        faults.push(`${JSON.stringify(row.id)}: ${error.message}`);
      }
    });
    const unusable = faults.length;
    if (unusable > 0)
      estimate.notes.push(`${unusable} row(s) would fail, and are not counted. The first is ${faults[0]}`);
    const finished = rows.length - open.length;
    return { ...estimate, rows: { total: rows.length, finished, unusable, to_run: open.length - unusable } };
  }

  private async estimate<T>(items: T[], add: (estimator: Estimator, item: T) => Promise<void>): Promise<Estimate> {
    const { store, settings, config, work, embedded } = this.session;
    const [{ Estimator }, { reportOf }] = await Promise.all([
      import('../estimate/estimator.js'),
      import('../estimate/report.js'),
    ]);
    const estimator = await Estimator.open({ home: store.home, settings, apiKeys: config.apiKeys }, work);
    try {
      for (const [done, item] of items.entries()) {
        work.notify?.({ text: 'Estimating', ...(items.length > 1 && { done, total: items.length }) });
        await add(estimator, item);
      }
      const estimate = await reportOf(estimator);
      return embedded ? estimate : { ...estimate, notes: [...estimate.notes, OWN_SERVICE] };
    } finally {
      work.notify?.(undefined);
      await estimator.close();
    }
  }
}
