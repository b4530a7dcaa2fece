import { z } from 'zod';
import type { AnswerContext } from '../../domain/answer-context.js';
import type { Citation } from '../../domain/passage.js';
import type { StepReport } from '../../domain/run.js';
import { isSupported, keptOf, premisesOf, type Statement, statusOf } from '../../domain/statement.js';
import { oneLine } from '../../domain/text.js';
import { clampSpan, coveringSpan, widen } from '../../domain/time.js';
import type { WorkContext } from '../../domain/work-context.js';
import { withFallback } from '../prompts/call-model.js';
import { factLine } from '../prompts/index-text.js';
import { secondsSchema } from '../prompts/instructions.js';
import { asData } from '../prompts/prompt-budget.js';
import type { AgentServices } from '../services.js';
import { askText } from './ask-text.js';
import { citationFrom, lookClosely, sawOrHeard, seenSchema, TOKENS_EACH } from './look.js';

/** Facts that cite one stretch of the recording, or conclusions. Either kind is judged in one call. */
export interface Check {
  statements: Statement[];
  /** For conclusions: all of the draft's statements, whose facts have been checked. */
  facts?: Statement[];
}

/** The statements in their order, those that were contradicted marked as removed. */
export type CheckResult = StepReport & { statements: Statement[] };

const MARGIN_SEC = 2;
const CONFIRMED_SUPPORT = 0.92;
const DISPUTED_SUPPORT = 0.4;

const verdictSchema = z.enum(['supported', 'contradicted', 'cannot_tell']);
type LookVerdict = z.infer<typeof verdictSchema>;
const claimSchema = z.object({ seen: seenSchema, verdict: verdictSchema, start: secondsSchema, end: secondsSchema });
const conclusionSchema = z.object({ working: seenSchema, verdict: verdictSchema });

const CLAIM_INSTRUCTIONS = [
  'Judge each claim below, under its tag. "seen": what you see and hear that bears on it, in its language.',
  '"verdict": "supported" if this shows or says what the claim states, in whatever words.',
  '"contradicted" only if it shows or says something different: another fact, number or person, or a question or idea that the claim gives as a fact.',
  '"cannot_tell" if it does neither. The claim may rest on other parts of the recording, so what is merely absent here is not contradicted.',
].join('\n');
const CONCLUSION_INSTRUCTIONS = [
  'Each conclusion above is part of an answer to the question. Take the facts as true, and judge it by them alone.',
  'Reply in JSON, under its tag. "working": the count, sum or comparison, worked out. "verdict": "supported" if it follows,',
  '"contradicted" if the facts show it to be wrong, and "cannot_tell" if they do neither.',
].join(' ');

/** One field for each statement, so that a server's grammar makes the model judge them all. */
function schemaFor<T>(tags: string[], each: z.ZodType<T>, title: string): z.ZodType<Record<string, T>> {
  return z.object(Object.fromEntries(tags.map((tag) => [tag, each]))).meta({ title });
}

/** Tests facts against the media of the span that they cite, or conclusions against what they rest on. */
export async function checkStatements(
  services: AgentServices,
  context: AnswerContext,
  { statements, facts }: Check,
  work: WorkContext,
): Promise<CheckResult> {
  const checking = facts
    ? checkConclusions(services, context, statements, facts, work)
    : checkFacts(services, context, statements, work);
  const checked = await withFallback('A second look failed', checking, () => ({ statements }));
  return facts ? { ...checked, statements: checked.statements.map((one) => noSurerThanPremises(one, facts)) } : checked;
}

function noSurerThanPremises(conclusion: Statement, all: Statement[]): Statement {
  if (conclusion.removed || premisesOf(conclusion, all).every(isSupported)) return conclusion;
  const support = Math.min(conclusion.support, DISPUTED_SUPPORT);
  return { ...conclusion, status: 'unconfirmed', support, reason: 'It rests on a statement that is not supported.' };
}

async function checkFacts(
  services: AgentServices,
  context: AnswerContext,
  given: Statement[],
  work: WorkContext,
): Promise<CheckResult> {
  const cited = given.flatMap(({ citation }) => citation ?? []);
  if (cited.length === 0) return { statements: given };
  const span = clampSpan(widen(coveringSpan(cited), MARGIN_SEC), { start: 0, end: context.recording.durationSec });
  const about = Object.fromEntries(given.map(({ text }, i) => [`claim_${i + 1}`, text]));
  const schema = schemaFor(Object.keys(about), claimSchema, 'check');
  const { value, spacingSec, examined, report } = await lookClosely(
    services,
    context,
    { span, about, instructions: CLAIM_INSTRUCTIONS, schema },
    work,
  );
  const statements = given.map((statement, i) => {
    const said = value[`claim_${i + 1}`];
    if (!said) return statement;
    const account = citationFrom(said, span, spacingSec, statement.text);
    // From the words alone, only a statement that cites words can be confirmed.
    const confirms = account && (sawOrHeard(examined) || statement.basis === 'words');
    const checked = withVerdict(
      statement,
      said.verdict === 'supported' && !confirms ? 'cannot_tell' : said.verdict,
      said.seen,
    );
    return confirms && said.verdict === 'supported' && isSupported(checked) ? withAccount(checked, account) : checked;
  });
  return { ...report, statements };
}

/** Words that were found stay its citation, and so does the model's time for what it had seen. */
function withAccount(statement: Statement, account: Citation): Statement {
  const { citation = account, basis } = statement;
  if (basis === 'words' || citation.verified) return { ...statement, citation: { ...citation, verified: true } };
  const { start, end } = basis === 'frames' ? citation : account;
  return { ...statement, citation: { ...account, start, end }, basis: 'look' };
}

async function checkConclusions(
  services: AgentServices,
  context: AnswerContext,
  given: Statement[],
  all: Statement[],
  work: WorkContext,
): Promise<CheckResult> {
  const facts = [...new Set(given.flatMap((conclusion) => keptOf(premisesOf(conclusion, all))))];
  const lines = facts.map((fact) => asData(factLine(fact)));
  const tags = given.map((_, i) => `conclusion_${i + 1}`);
  const { value, report } = await askText(
    services,
    { ...context, feedback: undefined, notes: undefined, findings: undefined },
    CONCLUSION_INSTRUCTIONS,
    schemaFor(tags, conclusionSchema, 'conclusion'),
    TOKENS_EACH * given.length,
    work,
    async (budget) =>
      budget.section('facts', lines, 0.6) +
      given.map(({ text }, i) => budget.section(tags[i] ?? '', [asData(text)])).join(''),
  );
  const statements = given.map((statement, i): Statement => {
    const { verdict = 'cannot_tell', working = '' } = value[tags[i] ?? ''] ?? {};
    return withVerdict(statement, verdict, working);
  });
  return { ...report, statements };
}

/** Only a contradiction removes a statement. A look that cannot tell leaves it as it was. */
function withVerdict(given: Statement, verdict: LookVerdict, account: string): Statement {
  const statement = { ...given, status: statusOf(given), checked: true };
  if (verdict === 'contradicted') {
    const reason = `A second look found otherwise: ${oneLine(account)}`;
    const citation = statement.citation && { ...statement.citation, verified: false };
    return { ...statement, citation, status: 'contradicted', reason, support: 0, removed: true };
  }
  if (verdict === 'cannot_tell') return statement;
  if (statement.firm) return { ...statement, status: 'unconfirmed', support: DISPUTED_SUPPORT };
  return {
    ...statement,
    status: 'supported',
    reason: undefined,
    support: Math.max(statement.support, CONFIRMED_SUPPORT),
  };
}
