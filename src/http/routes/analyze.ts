import { z } from 'zod';
import type { Result, RunEvent, Step } from '../../client/index.js';
import { InputError } from '../../domain/errors.js';
import { parseInput, questionFields } from '../../domain/request.js';
import { type Stage, stageSchema } from '../../domain/run.js';
import type { App, HttpServices } from '../api/app.js';
import { type EventStream, openEventStream } from '../api/event-stream.js';
import { filesOf } from '../api/form.js';
import { detailOf, Refusal } from '../api/problems.js';

const ANSWER_KEYS = ['response', 'reasoning_chain', 'reasoning_trace', 'multi_step_plan', 'steps_executed', 'evidence'];
/** What sonic-o1-agent's events carry. These nodes are reported once the result is there to fill them in. */
const RESULT_KEYS: Partial<Record<Stage, string[]>> = {
  direct: ANSWER_KEYS,
  reasoning: ANSWER_KEYS,
  multi_step: ANSWER_KEYS,
  reflection: ['reflection', 'hallucination_assessment', 'was_refined'],
  cleanup: [],
};

/** Turns a run's steps into one event for each stage that is over, in the stages' order. */
class Nodes {
  private readonly steps = new Map<number, Step>();
  private readonly sent = new Set<Stage>();

  constructor(
    private readonly stream: EventStream,
    private readonly runId: string,
  ) {}

  readonly note = (event: RunEvent): void => {
    if (event.type !== 'step') return;
    this.steps.set(event.step.number, event.step);
    const earlier = stageSchema.options.slice(0, stageSchema.options.indexOf(event.step.stage));
    for (const stage of earlier) if (!RESULT_KEYS[stage]) this.send(stage, {});
  };

  finish(result: Result): void {
    for (const stage of stageSchema.options) {
      this.send(stage, Object.fromEntries(Object.entries(result).filter(([key]) => RESULT_KEYS[stage]?.includes(key))));
    }
  }

  private send(node: Stage, more: object): void {
    const steps = [...this.steps.values()];
    const own = steps.filter(({ stage }) => stage === node);
    const [first, last] = [steps[0], own.at(-1)];
    if (!first || !last || this.sent.has(node) || own.some(({ state }) => state !== 'done' && !RESULT_KEYS[node]))
      return;
    this.sent.add(node);
    const elapsedSec = (Date.parse(last.started_at) - Date.parse(first.started_at)) / 1000 + last.seconds;
    this.stream.send({ node, elapsed: Math.round(elapsedSec * 10) / 10, run_id: this.runId, ...more });
  }
}

export function analyzeRoute(app: App, { sonic, stopping }: HttpServices): void {
  const { limits } = sonic.operations.settings;
  const maxChars = limits.max_question_chars;
  const fieldsSchema = z.object({
    query: questionFields.query.max(maxChars, `the limit is ${maxChars} characters (limits.max_question_chars)`),
  });
  const schema = {
    summary: 'Upload a recording and ask, as with sonic-o1-agent',
    description:
      'Server-sent events: `{node, elapsed}` for each stage, and then `{result}` or `{error}`. All features are on. ' +
      'The upload is deleted when the run ends; its index is kept.',
  };
  app.post(
    '/analyze/stream',
    { schema, config: { form: fieldsSchema.extend({ video: z.file() }) } },
    async (request, reply) => {
      let query = '';
      let stream: EventStream | undefined;
      const files = filesOf(request, limits, (fields) => {
        query = parseInput(fieldsSchema, fields, 'form').query;
      });
      try {
        const result = await sonic.playback.uploads.borrow(files, async (id) => {
          const runId = await sonic.start({ ...(await sonic.library.sourceOf(id)), query, all_features: true });
          stream = openEventStream(reply);
          const nodes = new Nodes(stream, runId);
          // Followed to its end even if the client leaves, since that is when the upload can go.
          const answer = (await sonic.result(runId, { onEvent: nodes.note, signal: stopping })) as Result;
          nodes.finish(answer);
          return answer;
        });
        stream?.send({ result });
      } catch (error) {
        if (!stream) throw error instanceof InputError ? new Refusal(422, error.message) : error;
        if (!stopping.aborted) stream.send({ error: detailOf(error, request) });
      } finally {
        stream?.end();
      }
    },
  );
}
