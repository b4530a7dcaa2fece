import { expect, it } from 'vitest';
import { readLibraryQuestion } from '../../src/question/library-question.js';

it.each([
  ['Which interviews mention the closure?', 'the closure'],
  ['which of the 2019 hearings talk about school meals', 'school meals'],
  ['In which meetings is the pension fund discussed?', 'the pension fund'],
  ['How many of them bring up overtime?', 'overtime'],
  ['List the lectures that cover Fourier series.', 'Fourier series'],
  ['Does anyone mention asbestos?', 'asbestos'],
  ['Who else talks about the flood?', 'the flood'],
  ['How many witnesses describe a white van?', 'a white van'],
  ['Find all mentions of Project Heron', 'Project Heron'],
  ['What is the budget in each meeting?', 'What is the budget'],
  ['Summarise each interview.', ''],
])('lists the recordings for "%s"', (query, subject) => {
  expect(readLibraryQuestion(query)).toEqual({ kind: 'list', subject });
});

it.each([
  ['Where do they disagree?', ''],
  ['Where do the witnesses contradict each other about the fire?', 'the fire'],
  ['How do the accounts differ on pay?', 'pay'],
  ['Compare what they say about night shifts.', 'night shifts'],
  ['What are the common themes?', ''],
  ['What do they have in common?', ''],
  ['How is housing described across the interviews?', 'How is housing'],
  ['Summarise the interviews.', ''],
  ['Summarize the library', ''],
])('compares the recordings for "%s"', (query, subject) => {
  expect(readLibraryQuestion(query)).toEqual({ kind: 'comparison', subject });
});

it.each([
  'What will the roof cost?',
  'Why did Ann disagree with the chair?',
  'Which people qualify for the grant?',
  'Who said that the van was sold?',
  'What calls did the police get?',
  'Summarise the debate on the library roof.',
  'How many people work at the depot?',
  'Wann wird die Fabrik geschlossen?',
])('takes "%s" for a pointed question', (query) => {
  expect(readLibraryQuestion(query)).toEqual({ kind: 'pointed', subject: query });
});
