import { z } from 'zod';
import type { Brief } from '../../domain/answer-context.js';
import { type Draft, overviewOf } from '../../domain/draft.js';
import type { Attempt } from '../../domain/result.js';
import type { Cost } from '../../domain/run.js';
import { oneLine } from '../../domain/text.js';
import type { Task } from '../../domain/work-context.js';
import { orElse } from '../prompts/call-model.js';
import { spanLabel } from '../prompts/index-text.js';
import { asData } from '../prompts/prompt-budget.js';
import type { Agent } from '../services.js';
import { ponder } from './ask-text.js';

export type Opinion = Cost & Pick<Attempt, 'scores' | 'strengths' | 'weaknesses'>;

const mark = z.int().min(0).max(10);
const remarks = z.array(z.string().max(150)).max(3);
const opinionSchema = z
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
].join(' ');

export async function score(agent: Agent, brief: Brief, draft: Draft, task: Task): Promise<Opinion> {
  const none: Opinion = { strengths: [], weaknesses: [] };
  if (!agent.model) return none;
  const claims = draft.statements.map(({ text, citation }) =>
    citation
      ? `${text} Evidence ${spanLabel(citation)}, ${citation.verified ? 'verified' : 'not verified'}: "${citation.quote}"`
      : `${text} No evidence.`,
  );
  const lines = (claims.length > 0 ? claims : [overviewOf(draft)]).map(asData);
  const judging = ponder(
    agent,
    { ...brief, feedback: undefined, findings: undefined },
    INSTRUCTIONS,
    opinionSchema,
    1280,
    task,
    async (room) => room.section('draft', lines),
  );
  return orElse(
    'The answer could not be scored',
    judging.then(({ value: { strengths, weaknesses, ...scores }, cost }) => ({
      ...cost,
      scores,
      strengths: strengths.map(oneLine),
      weaknesses: weaknesses.map(oneLine),
    })),
    () => none,
  );
}
