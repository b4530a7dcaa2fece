import {
  CancellationScope,
  isCancellation,
  setCurrentDetails,
  setHandler,
  TemporalFailure,
  workflowInfo,
} from '@temporalio/workflow';
import { describeScope } from '../../src/domain/coverage.js';
import { causeOf } from '../../src/domain/errors.js';
import { gapWarnings } from '../../src/domain/evidence.js';
import { type Scope, scopeOf } from '../../src/domain/library.js';
import type { RunOrigin } from '../../src/domain/request.js';
import type { IndexResult, Result } from '../../src/domain/result.js';
import type { Hold } from '../../src/domain/review.js';
import {
  type AnswerSoFar,
  fileNameOf,
  type RunProgress,
  type RunRecord,
  type RunState,
  withoutOutput,
} from '../../src/domain/run.js';
import { asMarkdown } from '../../src/domain/text.js';
import { withUrlsHidden } from '../../src/domain/urls.js';
import { packWarnings } from '../../src/domain/warnings.js';
import type { Caller } from '../../src/domain/work-context.js';
import { quickActivities } from '../temporal/activities.js';
import { asCancellationIfAsked, asFailure } from '../temporal/failures.js';
import { progressQuery } from '../temporal/messages.js';
import { Journal } from './journal.js';

/** A run that a user started: a journal that answers the `progress` query and is kept in the store. */
export class Run extends Journal {
  readonly id = workflowInfo().workflowId;
  readonly caller: Caller;
  name: string;
  state: RunState = 'running';
  recordingId?: string;
  indexWorkflowId?: string;
  hold?: Hold;
  refused?: string;
  answerSoFar?: AnswerSoFar;
  private waitsFor?: string;
  private storedHold?: Hold;
  private readonly startedAt = workflowInfo().startTime;
  private readonly query?: string;
  private readonly scope?: Scope;

  constructor(
    private readonly kind: RunRecord['kind'],
    private readonly input: unknown,
    readonly origin: RunOrigin = {},
  ) {
    super();
    this.caller = { runId: this.id, background: origin.batch !== undefined };
    this.scope = scopeOf(input);
    this.name = this.scope ? describeScope(this.scope) : fileNameOf(input);
    const query = (input as { query?: unknown } | null | undefined)?.query;
    this.query = typeof query === 'string' ? query : undefined;
    this.describe();
    setHandler(progressQuery, () => this.progress(), {
      description: 'The steps so far, and the draft or question that waits for a person.',
    });
  }

  private progress(): RunProgress {
    // Whoever hears of a hold goes on to list, fork or export the run, and those read the store.
    const isStoringHold = this.hold !== undefined && this.hold !== this.storedHold;
    return {
      state: isStoringHold ? 'running' : this.state,
      stage: this.stage,
      steps: this.steps.map(withoutOutput),
      hold: isStoringHold ? undefined : this.hold,
      refused: this.refused,
      index_workflow_id: this.indexWorkflowId,
      waits_for: this.waitsFor,
      answer_so_far: this.answerSoFar,
    };
  }

  /** Sets what the Temporal UI shows of the run. */
  describe(more = ''): void {
    const question = this.query === undefined ? '' : `**Question:** ${asMarkdown(this.query, 500)}`;
    setCurrentDetails([`**Recording:** ${asMarkdown(this.name, 200)}`, question, more].filter(Boolean).join('\n\n'));
  }

  /** Awaits something that is no activity. Meanwhile `notice` tells the run's followers, and the Temporal UI, what. */
  async waitFor(notice: string, wait: Promise<unknown>): Promise<void> {
    this.waitsFor = notice;
    this.describe(asMarkdown(notice, 500));
    try {
      await wait;
    } finally {
      this.waitsFor = undefined;
      this.describe();
    }
  }

  /** Does the run's work. Whatever the outcome, its scratch files are removed and the outcome is stored. */
  async execute<T extends Result | IndexResult>(work: () => Promise<T>): Promise<T> {
    let result: T;
    try {
      await this.save('Note the start');
      result = await work();
    } catch (thrown) {
      const error = asCancellationIfAsked(asFailure(thrown));
      if (!(error instanceof TemporalFailure)) throw error;
      if (isCancellation(error)) await this.end('cancelled', {});
      else await this.end('failed', { error: causeOf(error) });
      throw error;
    }
    await this.end('completed', { result });
    return result;
  }

  /** The keys that every kind of result has. */
  totals(): Pick<Result, 'run_id' | 'evidence' | 'usage' | 'warnings' | 'warning_codes'> {
    return {
      run_id: this.id,
      evidence: this.evidence,
      usage: { ...this.usage, seconds: (Date.now() - this.startedAt.getTime()) / 1000 },
      ...packWarnings([...this.warnings, ...gapWarnings(this.evidence)]),
    };
  }

  async save(summary: string, outcome: Partial<RunRecord> = {}): Promise<void> {
    const record: RunRecord = {
      run_id: this.id,
      kind: this.kind,
      state: this.state,
      name: this.name,
      query: this.query,
      recording_id: this.recordingId,
      scope: this.scope,
      thread: this.origin.thread,
      batch: this.origin.batch,
      task_queue: workflowInfo().taskQueue,
      started_at: this.startedAt.toISOString(),
      input: withUrlsHidden(this.input),
      // Outputs are kept for forks, which a question over many recordings has not. They would not fit one payload.
      steps: this.scope ? this.steps.map(withoutOutput) : this.steps,
      hold: this.hold,
      ...outcome,
    };
    await quickActivities(summary).record({ ...this.caller, record, maxTokens: this.origin.maxTokens });
    this.storedHold = record.hold;
  }

  private end(state: RunState, outcome: Partial<RunRecord>): Promise<void> {
    return CancellationScope.nonCancellable(async () => {
      this.stage = 'cleanup';
      this.hold = undefined;
      // Those beside the step that failed.
      for (const step of this.steps) if (step.state === 'running') step.state = 'cancelled';
      const summary = 'Remove scratch files';
      await this.step('cleanup', summary, () =>
        quickActivities(summary).cleanup({ ...this.caller, recordingId: this.recordingId }),
      );
      await this.save('Store the outcome', { ...outcome, state, ended_at: new Date().toISOString() });
      this.state = state;
    });
  }
}
