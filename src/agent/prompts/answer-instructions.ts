import type { AnswerContext, DraftTurn } from '../../domain/answer-context.js';
import type { Examined } from '../../domain/examined.js';
import type { QueryType } from '../../domain/result.js';
import { spanLabel } from './index-text.js';

export const MOST_VIEWS = 3;
export const MOST_MOVES_AT_ONCE = 3;
export const LONGEST_LOOK_SEC = 120;

const BY_TYPE: Record<QueryType, string> = {
  temporal: 'The question is about time. Cite the narrowest span for each event, and give events in their order.',
  summarization:
    'Write the main points in their order, from the beginning to the end, as briefly or as fully as is asked.',
  qa: 'Give the direct answer first, and then only what supports it.',
  generic: 'Do what is asked, with specific details from the recording.',
};

const STATEMENTS = [
  'Reply in JSON. "statements" is the answer, one fact each, in the language of the question. Each has:',
  '- "quote": the exact words said or written that prove it, or "" if it is only seen or heard. A Scene line is no quote.',
  '- "start" and "end": the seconds of all the lines or frames that it draws on.',
  '- "text": a full sentence with no times in it, since they are added for you. It is checked word by word against those lines,',
  '  so keep their nouns, verbs, names and numbers, and add nothing. Mend only words that were plainly misheard.',
  '  "NAME says" tells who speaks the lines below it, up to the next name. Call that speaker by that name, and never give the words to another.',
  '  What is said and what is only seen go in separate statements. Give no more statements than the question needs.',
  '- "rests_on", only for a count, sum, comparison or other conclusion: the numbers, from 1, of your statements that it',
  '  follows from. Its "quote" is "". State each of those facts too.',
  '- "paragraph", in a long answer: the number of its paragraph.',
  '"shape" is the form that was asked for. A list has one statement for each item, however many there are.',
  'A table has its headings in "columns", and one statement for each row, whose "text" is the cells with | between them.',
].join('\n');

const INDEX_ACTIONS = [
  '- overview: read an outline of the whole recording.',
  '- search: find the passages that match "text".',
  '- read: read what is said and shown from "start" to "end".',
];

const LOOK_ACTION = [
  `- look: watch and hear "start" to "end" closely (${LONGEST_LOOK_SEC} seconds at most), to find out "text". State what it finds in its own words.`,
  'Scene lines are brief and miss things, so look before you say that something is not there.',
];

/** `indexWhole`: the prompt holds all of the index, so there is nothing more to search or read. */
export function answerInstructions(
  { question, mayAsk, digests }: AnswerContext,
  turn: DraftTurn,
  indexWhole: boolean,
): string {
  return [
    question.aspect
      ? 'Summarise only the topic that is asked about, wherever it comes up. Leave out all else.'
      : BY_TYPE[question.type],
    digests && 'The chapters are shown below your answer, so do not list them again.',
    STATEMENTS,
    turn.mayView &&
      `Scene lines are brief and miss things. If the answer may be in a picture or sound that you have not been given, put up to ${MOST_VIEWS} spans in "look" and give no statements. You are then ${turn.lookedAtBy ? 'told what they hold' : 'shown them'}, once; the shorter, the more closely. Do that before you say that something is not there. Otherwise leave "look" empty.`,
    turn.movesLeft && actionInstructions(turn.movesLeft, indexWhole, turn.lookedAtBy !== 'none'),
    'If the recording does not hold the answer, or what is asked about is not in it, set "answered" to false and give no statements. Do not guess.',
    question.choices &&
      '"choice" is the letter of the option that the recording supports, or "none" if there is not enough evidence.',
    mayAsk &&
      'Only if the question could mean different things here, give no statements and put a short question to the person in "clarify"; otherwise leave it "".',
  ]
    .filter(Boolean)
    .join('\n');
}

function actionInstructions(movesLeft: number, indexWhole: boolean, mayLook: boolean): string {
  const plan = 'First say in "goal" what would prove an answer, and in "approach" how you get it.';
  if (indexWhole && !mayLook) return `${plan} You have all the evidence that there is, so leave "actions" empty.`;
  return [
    plan,
    `If you lack that evidence, give no statements, and put up to ${Math.min(movesLeft, MOST_MOVES_AT_ONCE)} "actions"; you have ${movesLeft} left in all.`,
    'Each has a "thought", an "action", "text", "start" and "end", with "" and 0 where it needs none.',
    ...(indexWhole ? [] : INDEX_ACTIONS),
    ...(mayLook ? LOOK_ACTION : []),
    'Once you can answer, leave "actions" empty.',
  ].join('\n');
}

/** Tells the model how little of the picture it has, so that it does not take what it has not seen to be absent. */
export function samplingNote(watched: Examined['watched']): string {
  const spans = watched.map((span) => `${span.frames} frames of ${spanLabel(span)}`).join(' and ');
  return spans && `You see ${spans}, at the stated times. Things may happen between them and outside them.`;
}
