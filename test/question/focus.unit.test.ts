import { expect, it } from 'vitest';
import { focusOf } from '../../src/question/focus.js';
import { readQuestion } from '../../src/question/read-question.js';

const NAMES = [
  'Treasurer',
  'Sales',
  'Dr. Siân Okafor',
  'Dr. Siân Okafor (Chief Nurse)',
  'Bill Hart',
  'Speaker 1',
  'Speaker 12',
  '王明',
];
const OKAFOR = NAMES.slice(2, 4);
const focus = (query: string) => focusOf(readQuestion(query, { durationSec: 3600 }), NAMES);

it.each([
  ['What did the Treasurer say about the venue?', 'venue', [['Treasurer']]],
  ['what did the treasurer think of the venue', 'venue', [['Treasurer']]],
  ['What did Okafor say about night shifts?', 'night shifts', [OKAFOR]],
  ["What was Sian's opinion of night shifts?", 'night shifts', [OKAFOR]],
  ['What did the Chief Nurse propose for the ward?', 'ward', [OKAFOR]],
  ['What did Speaker 12 say about parking?', 'parking', [['Speaker 12']]],
  ['Why did Sales disagree with the Treasurer about discounts?', 'discounts', [['Sales'], ['Treasurer']]],
  ['What did the Treasurer say?', '', [['Treasurer']]],
  ['What was said about the Treasurer?', 'Treasurer', []],
  ['What was said about the sales target?', 'sales target', []],
  ['What did the group think of the Bill?', 'Bill', []],
  ['Summarise the plan for the roof in three bullets.', 'plan for the roof', []],
])('%s', (query, subject, speakers) => expect(focus(query)).toMatchObject({ subject, speakers, broad: true }));

it('tells the subject from the discussion that it comes up in', () => {
  expect(focus('What did Hart think of the gutters while talking about the roof?')).toMatchObject({
    subject: 'gutters',
    setting: 'roof',
  });
});

it.each(['When will Bill Hart leave?', 'What is the sales budget?', 'How many beds did Okafor say are free?'])(
  'takes a question for one fact as that: %s',
  (query) => expect(focus(query).broad).toBeUndefined(),
);
