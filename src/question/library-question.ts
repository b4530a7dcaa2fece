import type { LibraryQuestionKind } from '../domain/library-plan.js';
import { readQuestion } from './read-question.js';
import { hasSubject } from './subject.js';

const RECORDING =
  '(?:recording|interview|meeting|video|lecture|hearing|talk|session|episode|call|file|transcript|clip|conversation|podcast)';
const PERSON = '(?:interviewee|participant|speaker|witness(?:e)?|respondent|guest|person)';
const PEOPLE = `(?:${PERSON}s|people)`;
const TELLS =
  '(?:mention(?:s|ed|ing)?|discuss(?:es|ed|ing)?|cover(?:s|ed|ing)?|rais(?:e|es|ed|ing)|address(?:es|ed|ing)?|say(?:s|ing)?|said|' +
  'describ(?:e|es|ed|ing)|br(?:ings?|ought) up|(?:talk(?:s|ed|ing)?|sp(?:eaks?|oke)) (?:about|of)|refer(?:s|red)? to|' +
  'touch(?:es|ed)? (?:on|upon)|deals? with|(?:is|are) about)';
const OF_THE = '(?:(?:of|all|the|these|those|my|our|other) )*';
/** "the 2019 interviews", "them" */
const SOME = String.raw`(?:${OF_THE}(?:[\p{L}\d-]+ )?${RECORDING}s|of (?:them|these|those)|ones)`;
const THEY = String.raw`(?:they|${OF_THE}(?:[\p{L}\d-]+ )?(?:${RECORDING}s|${PEOPLE}|accounts|views|opinions|answers))`;
const THEMES = '(?:themes|topics|patterns|threads|concerns|complaints|issues)';

const compile = (sources: string[]): RegExp[] => sources.map((source) => new RegExp(source, 'iu'));

/** Each matches the words that ask for a list of recordings. What is left is the subject. */
const LISTS = compile([
  String.raw`\b(?:in )?(?:which|how many) ${SOME}\b(?: (?:do|does|did|is|was|are|were)(?: they| anyone| someone)?)?(?: ${TELLS})?`,
  String.raw`\b(?:list|find|name|show(?: me)?|what|are there(?: any)?|(?:do|does|did) any) ${SOME}(?: (?:that|which))? (?:${TELLS}|where|in which|about)\b`,
  String.raw`\b(?:(?:which|how many|(?:do|does|did) any) ${OF_THE}${PEOPLE}|who(?: else)?|(?:does|did|has) any(?:one|body| ${RECORDING})(?: else)?)(?: ever)? (?!sa[yi])${TELLS}\b`,
  String.raw`\b(?:which|how many) ${OF_THE}${PERSON}s\b(?: ${TELLS})?`,
  String.raw`\b(?:(?:in|for|from|of) )?(?:each|every) ${OF_THE}(?:${RECORDING}s?|${PERSON}s?|one|of them)\b`,
  String.raw`\b(?:(?:list|find|show(?: me)?) )?(?:all|every) (?:the )?(?:mentions? of|references? to|times? (?:that )?)`,
  String.raw`\bwhere else\b(?: (?:is|are|do they|does))?`,
]);
const COMPARISONS = compile([
  String.raw`\b(?:(?:where|how|on what|what) )?(?:do|did) ${THEY}(?: all)? (?:(?:dis)?agree|differ|contradict|conflict|vary|compare)(?: (?:with )?(?:each other|one another))?(?: (?:most|on|about|over|in))*\b`,
  String.raw`^\W*(?:please )?(?:compare|contrast)(?: and contrast)?(?: (?:what|how))?(?: ${THEY}| them)?(?: ${TELLS})?(?: (?:on|about))?\b`,
  String.raw`\b(?:common|recurring|shared|overall) ${THEMES}\b|\bmain themes\b|\b(?:have|has) in common\b`,
  String.raw`\b(?:disagreements?|contradictions?|inconsistencies|differences|similarities|consensus) (?:between|among|across|in) (?:them|${THEY})\b`,
  String.raw`\b(?:across|among|throughout|(?:in|of|from) all) (?:${SOME}|${OF_THE}${PEOPLE}|(?:the|my|this) (?:whole )?(?:library|collection))\b`,
]);
/** Words that are left over from the asking, and name nothing in a recording. */
const ASKING = new RegExp(
  String.raw`\b(?:${RECORDING}s|(?:the|my|this) (?:whole )?(?:library|collection)|(?:${TELLS}|mentioned|discussed|comes? up)(?=\W*$))`,
  'giu',
);

/** Whether a question must be put to every recording, and what it is about. It knows English wording alone. */
export function readLibraryQuestion(query: string): { kind: LibraryQuestionKind; subject: string } {
  const question = query.trim().replace(/\s+/g, ' ');
  const asks = (patterns: RegExp[]): boolean => patterns.some((pattern) => pattern.test(question));
  const kind = asks(COMPARISONS) ? 'comparison' : asks(LISTS) ? 'list' : 'pointed';
  const { type, aspect } = readQuestion(question, { durationSec: Number.MAX_SAFE_INTEGER });
  const summary = type === 'summarization';
  if (kind === 'pointed' && (!summary || hasSubject(bare(aspect ?? '')))) return { kind, subject: question };
  const rest = bare([...COMPARISONS, ...LISTS].reduce((text, pattern) => text.replace(pattern, ' '), question));
  const subject = summary ? readQuestion(rest, { durationSec: Number.MAX_SAFE_INTEGER }).aspect : rest;
  return { kind: kind === 'pointed' ? 'comparison' : kind, subject: subject && hasSubject(subject) ? subject : '' };
}

function bare(text: string): string {
  return text
    .replace(ASKING, ' ')
    .replace(/ +/g, ' ')
    .replace(/^[ ,:]+|[ ,?.!]+$/g, '');
}
