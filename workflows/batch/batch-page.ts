import { isCancellation, setCurrentDetails, sleep } from '@temporalio/workflow';
import type { BatchOverview, BatchRef } from '../../src/domain/batch.js';
import { describeCounts } from '../../src/domain/batch-counts.js';
import { asMarkdown } from '../../src/domain/text.js';
import { activities } from '../temporal/activities.js';

/** Each count adds to the history, so rows that end close together share one. */
const RECOUNT_MS = 5000;

/** What the Temporal UI shows of a batch. The counts come from the store, like those of `sonic batch status`. */
export class BatchPage {
  /** A row has started, ended or been decided since the last count. */
  isOutdated = false;
  isDue = false;
  shown?: BatchOverview;
  private isTimed = false;

  /** What a continuation's input says of the batch. */
  names: BatchRef & Pick<BatchOverview, 'source' | 'output'>;

  constructor(batch: string) {
    this.names = { batch };
  }

  noteChange(): void {
    this.isOutdated = true;
    if (this.isTimed) return;
    this.isTimed = true;
    sleep(RECOUNT_MS, { summary: 'Until the next count' }).then(
      () => {
        [this.isTimed, this.isDue] = [false, this.isOutdated];
      },
      (error: unknown) => {
        if (!isCancellation(error)) throw error;
      },
    );
  }

  /** `verify` also asks Temporal whether the open rows' runs still are. */
  async count(verify = false): Promise<BatchOverview> {
    [this.isOutdated, this.isDue] = [false, false];
    const overview = await activities('Count the rows').surveyBatch({ batch: this.names.batch, verify });
    this.show(overview);
    return overview;
  }

  show(overview: BatchOverview): void {
    const { batch_id: id, state, source, output, error, counts, failures } = overview;
    this.shown = overview;
    this.names = { batch: id, source, output };
    const failed = failures.map((row) => `- ${asMarkdown(row.id)}: ${asMarkdown(row.error, 300)}`);
    if (counts.failed > failures.length) failed.push(`- … and ${counts.failed - failures.length} more`);
    const paragraphs = [
      `**Rows (${state}):** ${describeCounts(overview)}, ${counts.running} at work, ${counts.pending} not started`,
      `**Source:** ${source === undefined ? 'rows that were given directly' : asMarkdown(source, 500)}`,
      output !== undefined && `**Output:** ${asMarkdown(output, 500)}`,
      error !== undefined && `**Stopped:** ${asMarkdown(error, 1000)}`,
      failed.length > 0 && `**Failed:**\n\n${failed.join('\n')}`,
      counts.waiting > 0 && 'Each row that waits for a person has an open `awaitingReview` workflow.',
      `\`sonic batch status ${id}\``,
    ];
    setCurrentDetails(paragraphs.filter(Boolean).join('\n\n'));
  }
}
