import type { Shape } from '../domain/draft.js';
import { hasSubject } from './subject.js';
import { pattern, RECORDING } from './time-phrases.js';

const SHAPES: [Shape, RegExp][] = [
  [
    'table',
    /\b(?:tabulate|(?:as|in|into|make|create|draw up|give(?: me)?) a (?:\w+ )?table\b(?! of contents)|table (?:form|with))|^(?:a )?table of (?!contents)/i,
  ],
  ['numbered_list', /\b(?:numbered list|step[ -]by[ -]step)\b/i],
  [
    'list',
    /(?:^|[.,:] |\b(?:please|you|and) )(?:list|enumerate|itemi[sz]e)\b|\b(?:a list|bullet(?:s|ed)?|action (?:items|points)|checklist)\b/i,
  ],
  ['paragraphs', /\b(?:paragraphs?|in prose)\b/i],
];

/** The layout that a question asks for in so many words. The model may find others, and in other languages. */
export function shapeAskedFor(question: string): Shape | undefined {
  return SHAPES.find(([, asks]) => asks.test(question))?.[0];
}

const SUMMARY_NOUN =
  'summary|overview|recap|outline|synopsis|gist|rundown|(?:main|key) (?:points|topics|ideas|themes|takeaways)';
const ASKED_OF = pattern(
  `\\b(?:summari[sz]e|sum up|recap|(?:${SUMMARY_NOUN}) (?:of|from|in|(?=on |about |regarding |made |raised )))\\s*(.*)`,
);
const ABOUT = /\b(?:about|on|regarding|concerning) (?!one page|a page|\d)(.*)/i;
/** How the summary is to be written, and for whom: "in three bullets", "for a manager". */
const MANNER =
  /(?:^|,? )(?:(?:in|as|for|with|using|into|to|so|like|briefly|please)\b|and (?:list|give|include|make)\b).*|[.?!:;].*/i;
/** The same after a topic, whose own words may hold "for" or "in": "the plan for the roof, in three bullets". */
const MANNER_AFTER_TOPIC =
  /,? (?:(?:in|as|into|with|using) (?:\S+ ){0,3}(?:bullets?|points?|sentences?|words|paragraphs?|lines?|list|table|detail|brief|terms|English|times(?:tamps)?|quotes)\b|for (?:me|us|my|an? \w+\W*$)|briefly\b|please\b|so that\b|and (?:list|give|include|make)\b).*|[.?!:;](?: .*|$)/i;
/** Words for all that a recording holds. */
const WHOLE = pattern(
  `${RECORDING}|\\b(?:main|key|most|important|whole|entire|overall|full|all|each|every|points?|topics?|ideas?|themes?|takeaways?|contents?|chapters?|highlights?|events?|hearing|debate|story|up)\\b`,
);

/** The one topic that a request for a summary names: "Summarise what was said about the roof" gives "the roof". */
export function aspectOf(request: string): string | undefined {
  const object = ASKED_OF.exec(request)?.[1] ?? '';
  const about = ABOUT.exec(object.replace(/[.?!].*/, '').replace(/\bin about\b.*/i, ''))?.[1];
  const named = (about ?? object.replace(MANNER, '')).trim();
  // "This budget meeting" is the recording, whatever it is called.
  if (about === undefined && /^this\b/i.test(named)) return undefined;
  if (!hasSubject(named.replace(new RegExp(WHOLE, 'gi'), ''))) return undefined;
  return (about ?? object).replace(MANNER_AFTER_TOPIC, '').trim();
}
