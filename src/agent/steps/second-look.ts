import { z } from 'zod';
import type { AnswerContext } from '../../domain/answer-context.js';
import type { Citation } from '../../domain/passage.js';
import type { StepReport } from '../../domain/run.js';
import { isSupported, keptOf, type Statement, statusOf } from '../../domain/statement.js';
import { oneLine } from '../../domain/text.js';
import { clampSpan, formatSpan, widen } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { withFallback } from '../prompts/call-model.js';
import { spanLabel } from '../prompts/index-text.js';
import { secondsSchema } from '../prompts/instructions.js';
import { asData } from '../prompts/prompt-budget.js';
import type { AgentServices } from '../services.js';
import { askText } from './ask-text.js';
import { lookClosely, seenSchema } from './look.js';

export interface Check {
  statement: Statement;
  /** Of a conclusion: what it rests on, as checked. */
  premises?: Statement[];
}

export type CheckResult = StepReport & { statement: Statement; refuted: boolean };

const MARGIN_SEC = 2;
const CONFIRMED_SUPPORT = 0.92;
const DISPUTED_SUPPORT = 0.4;

const verdictSchema = z.enum(['supported', 'contradicted', 'cannot_tell']);
type LookVerdict = z.infer<typeof verdictSchema>;
const claimSchema = z
  .object({ seen: seenSchema, verdict: verdictSchema, start: secondsSchema, end: secondsSchema })
  .meta({ title: 'check' });
const conclusionSchema = z.object({ working: seenSchema, verdict: verdictSchema }).meta({ title: 'conclusion' });

const CLAIM_INSTRUCTIONS = [
  '"seen": what you see and hear that bears on the claim below, in its language.',
  '"verdict": "supported" if this shows or says what the claim states, in whatever words.',
  '"contradicted" only if it shows or says something different: another fact, number or person, or a question or idea that the claim gives as a fact.',
  '"cannot_tell" if it does neither. The claim may rest on other parts of the recording, so what is merely absent here is not contradicted.',
].join('\n');
const CONCLUSION_INSTRUCTIONS = [
  'The conclusion above is part of an answer to the question. Take the facts as true, and judge it by them alone.',
  'Reply in JSON. "working": the count, sum or comparison, worked out. "verdict": "supported" if the conclusion follows,',
  '"contradicted" if the facts show it to be wrong, and "cannot_tell" if they do neither.',
].join(' ');

/** Tests a claim against the media of the span that it cites, or a conclusion against what it rests on. */
export function checkClaim(
  services: AgentServices,
  context: AnswerContext,
  { statement, premises }: Check,
  work: WorkContext,
): Promise<CheckResult> {
  const unchanged = { statement, refuted: false };
  if (premises)
    return withFallback(
      'A conclusion could not be checked',
      checkConclusion(services, context, statement, premises, work),
      () => unchanged,
    );
  const cited = statement.citation;
  if (!cited) return Promise.resolve(unchanged);
  return withFallback(
    `A look at ${formatSpan(cited)} failed`,
    checkFact(services, context, statement, cited, work),
    () => unchanged,
  );
}

async function checkFact(
  services: AgentServices,
  context: AnswerContext,
  statement: Statement,
  cited: Citation,
  work: WorkContext,
): Promise<CheckResult> {
  const span = clampSpan(widen(cited, MARGIN_SEC), { start: 0, end: context.recording.durationSec });
  const about = { tag: 'claim', text: statement.text } as const;
  const asked = { span, about, instructions: CLAIM_INSTRUCTIONS, schema: claimSchema };
  const { value, citation: account, report } = await lookClosely(services, context, asked, work);
  // A bare "supported" is not enough: the model must also place the thing inside the span, and describe it.
  const verdict = value.verdict === 'supported' && !account ? 'cannot_tell' : value.verdict;
  const checked = withVerdict(statement, verdict, value.seen);
  if (checked.refuted || !account || !isSupported(checked.statement)) return { ...report, ...checked };

  const byWords = statement.basis === 'words' || cited.verified;
  const timed = statement.basis === 'frames' ? { ...account, start: cited.start, end: cited.end } : account;
  const citation = byWords ? { ...cited, verified: true } : timed;
  return {
    ...report,
    refuted: false,
    statement: { ...checked.statement, citation, basis: byWords ? 'words' : 'look' },
  };
}

async function checkConclusion(
  services: AgentServices,
  context: AnswerContext,
  statement: Statement,
  premises: Statement[],
  work: WorkContext,
): Promise<CheckResult> {
  const facts = keptOf(premises).map(({ text, citation }) => asData(`${citation ? spanLabel(citation) : ''} ${text}`));
  const { value, report } = await askText(
    services,
    { ...context, feedback: undefined, notes: undefined, findings: undefined },
    CONCLUSION_INSTRUCTIONS,
    conclusionSchema,
    640,
    work,
    async (budget) => budget.section('facts', facts, 0.8) + budget.section('conclusion', [asData(statement.text)]),
  );
  const checked = withVerdict(statement, value.verdict, value.working);
  if (checked.refuted || premises.every(isSupported)) return { ...report, ...checked };
  const support = Math.min(statement.support, DISPUTED_SUPPORT);
  const reason = 'It rests on a statement that is not supported.';
  return {
    ...report,
    refuted: false,
    statement: { ...statement, checked: true, status: 'unconfirmed', support, reason },
  };
}

/** Only a contradiction removes a statement. A look that cannot tell leaves it as it was. */
function withVerdict(given: Statement, verdict: LookVerdict, account: string): CheckResult {
  const statement = { ...given, status: statusOf(given), checked: true };
  if (verdict === 'contradicted') {
    const reason = `A second look found otherwise: ${oneLine(account)}`;
    const citation = statement.citation && { ...statement.citation, verified: false };
    return { statement: { ...statement, citation, status: 'contradicted', reason, support: 0 }, refuted: true };
  }
  if (verdict === 'cannot_tell') return { statement, refuted: false };
  if (statement.firm)
    return { statement: { ...statement, status: 'unconfirmed', support: DISPUTED_SUPPORT }, refuted: false };
  const support = Math.max(statement.support, CONFIRMED_SUPPORT);
  return { statement: { ...statement, status: 'supported', reason: undefined, support }, refuted: false };
}
