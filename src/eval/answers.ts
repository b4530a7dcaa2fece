import type { Sonic } from '../client/index.js';
import type { BatchInput, BatchRow, RowInput } from '../domain/batch.js';

/** A row's result, or the reason why it has none. */
export type RowAnswer = Pick<BatchRow, 'result' | 'error' | 'run_id'>;

/** Questions to ask, and how to score their answers, which come in the same order. */
export interface Evaluation<Report> {
  rows: RowInput[];
  /** With the settings, this says which earlier batch is resumed. */
  source: string;
  score(answers: RowAnswer[]): Promise<Report>;
}

/** Starts or resumes an evaluation's batch, and returns its id. */
export async function startEvaluation(
  sonic: Sonic,
  { rows, source }: Evaluation<unknown>,
  output: string | undefined,
  options: Omit<BatchInput, 'rows'>,
): Promise<string> {
  const { model, reasoner, transcriber, perception, search, temporal_index } = sonic.operations.settings;
  // A batch keeps its finished rows whatever the worker's settings, but a score must never mix two models' answers.
  const key = JSON.stringify([
    source,
    // A server may move in mid-run. Without an output folder, though, only its URL tells two served models apart.
    output ?? model.vllm_base_url,
    await sonic.operations.engine(),
    model.media_format,
    [model, reasoner].map((one) => [
      one.model_path,
      one.use_thinking,
      one.max_model_len,
      one.generation_config,
      one.extra_body,
    ]),
    [reasoner, transcriber].map((job) => job.vllm_base_url && (output ?? job.vllm_base_url)),
    transcriber.model_path,
    { ...perception, cores: undefined },
    { ...temporal_index, max_parallel: undefined },
    search,
  ]);
  return sonic.batches.start({ ...options, rows }, { key });
}

export async function answersOf(
  sonic: Sonic,
  batchId: string,
  { rows: asked }: Evaluation<unknown>,
): Promise<RowAnswer[]> {
  const { rows } = await sonic.batches.rows(batchId, { limit: Number.MAX_SAFE_INTEGER });
  const byId = new Map(rows.map((row) => [row.id, row]));
  return asked.map(({ id }) => {
    const row = byId.get(String(id));
    return row?.result || row?.error ? row : { error: 'Another command changed the batch. Run this one again.' };
  });
}
