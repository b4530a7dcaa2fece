import { setImmediate } from 'node:timers/promises';
import { isSupported, type Statement } from '../../domain/statement.js';
import { oneLine } from '../../domain/text.js';
import type { Warning } from '../../domain/warnings.js';
import { compareConclusion } from '../wording/conclusion.js';
import { type CitationSources, type Claim, groundClaim } from './ground-claim.js';

/** A claim among others. `rests_on` counts them from 1. */
export interface NumberedClaim extends Claim {
  rests_on?: number[];
  paragraph?: number;
}

const DOUBTED_SUPPORT = 0.5;

/** Gives each claim its status: a fact by what it cites, and a conclusion by the facts that it rests on. */
export async function groundStatements(
  claims: readonly NumberedClaim[],
  sources: CitationSources,
  question: string,
): Promise<{ statements: Statement[]; warnings: Warning[] }> {
  const worded = claims.filter(({ text }) => oneLine(text) !== '');
  const grounded: Awaited<ReturnType<typeof groundClaim>>[] = [];
  for (const claim of worded) {
    // Searching ten hours for an invented quote holds the thread, and heartbeats must get through.
    await setImmediate();
    grounded.push(await groundClaim(claim, sources));
  }
  const facts = grounded.map(({ statement }) => statement);

  const isFact = (claim: NumberedClaim): boolean =>
    claim.quote !== '' && isSupported(facts[worded.indexOf(claim)] as Statement);
  /** The facts under a claim. One that rests on a conclusion rests on that one's facts. */
  const factsUnder = (claim: NumberedClaim, visited = new Set([claim])): NumberedClaim[] =>
    (claim.rests_on ?? []).flatMap((number) => {
      const premise = claims[number - 1];
      if (!premise || !worded.includes(premise) || visited.has(premise)) return [];
      return premise.rests_on?.length && !isFact(premise) ? factsUnder(premise, visited.add(premise)) : [premise];
    });

  const statements: Statement[] = [];
  const warnings: Warning[] = [];
  for (const [at, claim] of worded.entries()) {
    const fact = facts[at] as Statement;
    const named = [...new Set(factsUnder(claim).map((premise) => worded.indexOf(premise)))];
    let conclusion: Statement | undefined;
    if (named.length > 0 && !isFact(claim) && !(fact.firm && claim.quote !== '' && fact.basis === undefined))
      conclusion = await concludeFrom(fact.text, named, facts, question);
    else if (!isSupported(fact) && oneLine(claim.quote) === '' && !fact.firm) {
      // A model may leave out what a count rests on. It stands only if the other statements do add up to it.
      const others = facts.flatMap((other, place) => (place !== at && other.basis ? place : []));
      const guess = others.length > 1 ? await concludeFrom(fact.text, others, facts, question) : undefined;
      if (guess && isSupported(guess)) conclusion = guess;
    }
    // Naming premises must not free a claim from the words that it quotes against itself.
    if (conclusion && !isSupported(conclusion) && fact.status === 'contradicted')
      conclusion = { ...conclusion, firm: true };
    statements.push({ ...(conclusion ?? fact), paragraph: claim.paragraph });
    const warning = grounded[at]?.warning;
    if (warning && !conclusion) warnings.push(warning);
  }
  return { statements, warnings };
}

async function concludeFrom(text: string, restsOn: number[], facts: Statement[], question: string): Promise<Statement> {
  const premises = restsOn.flatMap((place) => facts[place] ?? []);
  const support = Math.min(...premises.map((premise) => premise.support));
  const doubted = { text, restsOn, support: Math.min(support, DOUBTED_SUPPORT) };
  const mismatch = await compareConclusion(
    text,
    premises.map((premise) => premise.text),
    question,
  );
  if (mismatch) return { ...doubted, ...mismatch };
  if (premises.every(isSupported)) return { text, restsOn, support, status: 'supported' };
  return { ...doubted, status: 'unconfirmed', reason: 'It rests on a statement that is not supported.' };
}
