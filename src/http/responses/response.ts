import type { Response, ResponseOutputText } from 'openai/resources/responses/responses';
import { z } from 'zod';
import type { Citation, Result, RunStatus } from '../../client/index.js';
import { markOf } from '../../domain/marks.js';
import { resultSchema } from '../../domain/result.js';
import { RESPONSE_PREFIX } from '../../domain/run.js';
import { formatClock } from '../../domain/time.js';
import { tokensIn } from '../../domain/usage.js';
import { type Echo, echoSchema } from './request.js';

/** A response's one message is named after its run too. */
export const MESSAGE_PREFIX = 'msg_';

const STATUSES = {
  running: 'in_progress',
  waiting: 'in_progress',
  completed: 'completed',
  failed: 'failed',
  cancelled: 'cancelled',
} as const;

const extrasSchema = resultSchema.pick({
  run_id: true,
  answered: true,
  confidence: true,
  citations: true,
  recordings: true,
  warnings: true,
  warning_codes: true,
});
export type SonicResponse = Response & { sonic?: z.infer<typeof extrasSchema> };

/** For OpenAPI. The SDK's own types are what the code is held to. */
export const responseSchema: z.ZodType = z
  .looseObject({
    id: z.string(),
    object: z.literal('response'),
    status: z.string(),
    model: echoSchema.shape.model,
    output_text: z.string(),
    sonic: extrasSchema.optional().describe("What OpenAI's format has no place for."),
  })
  .describe("OpenAI's response object.");

/** A run as OpenAI's clients know it. Citations link to the app at `origin`. */
export function responseOf(run: RunStatus, echo: Echo, origin: string): SonicResponse {
  const result = run.result as Result | undefined;
  const seconds = (time: string): number => Math.floor(Date.parse(time) / 1000);
  const response: SonicResponse = {
    id: RESPONSE_PREFIX + run.run_id,
    object: 'response',
    created_at: seconds(run.started_at),
    completed_at: result && run.ended_at ? seconds(run.ended_at) : null,
    status: STATUSES[run.state],
    error: run.state === 'failed' ? { code: 'server_error', message: run.error?.message ?? 'The run failed.' } : null,
    incomplete_details: null,
    ...echo,
    instructions: null,
    max_output_tokens: null,
    output: [],
    output_text: '',
    parallel_tool_calls: false,
    temperature: null,
    text: { format: { type: 'text' } },
    tool_choice: 'none',
    tools: [],
    top_p: null,
  };
  if (!result) return response;
  const { response: text, usage } = result;
  const part: ResponseOutputText = {
    type: 'output_text',
    text,
    annotations: annotationsOf(result, run.name, origin),
    logprobs: [],
  };
  return {
    ...response,
    output: [
      { id: MESSAGE_PREFIX + run.run_id, type: 'message', role: 'assistant', status: 'completed', content: [part] },
    ],
    output_text: text,
    usage: {
      input_tokens: usage.prompt_tokens,
      input_tokens_details: { cached_tokens: usage.cached_tokens, cache_write_tokens: 0 },
      output_tokens: usage.completion_tokens,
      output_tokens_details: { reasoning_tokens: 0 },
      total_tokens: tokensIn(usage),
    },
    sonic: extrasSchema.parse(result),
  };
}

/** One for each mark of a citation or a chapter, in the text's order. One that has no mark gets an empty range at the end. */
export function annotationsOf(
  result: Pick<Result, 'response' | 'citations' | 'chapters' | 'recording_id'>,
  ownName: string,
  origin: string,
): ResponseOutputText.URLCitation[] {
  const { response: text, citations, chapters = [], recording_id: own } = result;
  const moments: (Partial<Citation> & { start: number })[] = [...citations, ...chapters];
  return moments
    .filter((moment, i) => moments.findIndex((other) => markOf(other) === markOf(moment)) === i)
    .flatMap((moment) => {
      const { start, speaker, name = ownName, recording_id: id = own } = moment;
      const mark = markOf(moment);
      const link = {
        type: 'url_citation' as const,
        url: `${origin}/#/recordings/${id}?t=${start}`,
        title: [name, formatClock(start), speaker].filter(Boolean).join(', '),
      };
      const ranges: [number, number][] = [];
      for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + 1)) ranges.push([at, at + mark.length]);
      if (ranges.length === 0) ranges.push([text.length, text.length]);
      return ranges.map(([start_index, end_index]) => ({ ...link, start_index, end_index }));
    })
    .sort((a, b) => a.start_index - b.start_index);
}
