import { z } from 'zod';
import type { AnswerContext } from '../../domain/answer-context.js';
import type { Draft } from '../../domain/draft.js';
import { overviewOf } from '../../domain/response.js';
import type { Attempt } from '../../domain/result.js';
import type { StepReport } from '../../domain/run.js';
import { keptOf, statusOf } from '../../domain/statement.js';
import { oneLine } from '../../domain/text.js';
import type { WorkContext } from '../../domain/work-context.js';
import { withFallback } from '../prompts/call-model.js';
import { spanLabel } from '../prompts/index-text.js';
import { asData } from '../prompts/prompt-budget.js';
import type { AgentServices } from '../services.js';
import { askText } from './ask-text.js';

export type AnswerScore = StepReport & Pick<Attempt, 'scores' | 'strengths' | 'weaknesses'>;

export const NO_SCORE: AnswerScore = { strengths: [], weaknesses: [] };

const mark = z.int().min(0).max(10);
const remarks = z.array(z.string().max(150)).max(3);
const scoreSchema = z
  .object({
    strengths: remarks,
    weaknesses: remarks,
    completeness: mark,
    accuracy: mark,
    clarity: mark,
    evidence: mark,
  })
  .meta({ title: 'score' });

const INSTRUCTIONS = [
  'Judge the draft as an answer to the question. Reply in JSON with short "strengths" and "weaknesses",',
  'and marks from 0 to 10 for "completeness", "accuracy" (does the evidence say what is claimed), "clarity" and "evidence".',
  'Its layout and its times are added later, so do not judge those.',
].join(' ');

export async function score(
  services: AgentServices,
  context: AnswerContext,
  draft: Draft,
  work: WorkContext,
): Promise<AnswerScore> {
  const claims = keptOf(draft.statements).map((statement) => {
    const { text, citation, restsOn } = statement;
    const none = restsOn ? 'It follows from the other statements.' : 'No evidence.';
    return `${text} (${statusOf(statement)}) ${citation ? `Evidence ${spanLabel(citation)}: "${citation.quote}"` : none}`;
  });
  const lines = (claims.length > 0 ? claims : [overviewOf(draft)]).map(asData);
  const judging = askText(
    services,
    { ...context, feedback: undefined, notes: undefined, findings: undefined },
    INSTRUCTIONS,
    scoreSchema,
    1280,
    work,
    async (budget) => budget.section('draft', lines),
  );
  return withFallback(
    'The answer could not be scored',
    judging.then(({ value: { strengths, weaknesses, ...scores }, report }) => ({
      ...report,
      scores,
      strengths: strengths.map(oneLine),
      weaknesses: weaknesses.map(oneLine),
    })),
    () => NO_SCORE,
  );
}
