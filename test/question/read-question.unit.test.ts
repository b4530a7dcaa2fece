import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/domain/errors.js';
import { readQuestion } from '../../src/question/read-question.js';

const HOUR = { durationSec: 3600 };
const SHORT = { durationSec: 180 };

describe('the range of a question', () => {
  it.each([
    ['What happens from 1:30 to 2:00?', 90, 120],
    ['1:30 to 2:00', 90, 120],
    ['Summarize 10:00-12:30', 600, 750],
    ['What is said between 0:10:00 and 0:12:00?', 600, 720],
    ['What is said from 2:00 to 1:30?', 90, 120],
    ['What is decided between 5 and 10 minutes?', 300, 600],
    ['What is shown between 30 seconds and 2 minutes?', 30, 120],
    ['what happens from 90s to 120s', 90, 120],
    ['what happens from 1m30s to 2m', 90, 120],
    ['Summarize minutes 5 to 10', 300, 600],
    ['Who speaks between minute five and minute twenty-five?', 300, 1500],
    ['What is said from the start to 2:00?', 0, 120],
    ['What is said from 50:00 to the end?', 3000, 3600],
    ['What is said between 55:00 and 1:20:00?', 3300, 3600],
    ['Summarize the last 5 minutes', 3300, 3600],
    ['summarize last five minutes of the video', 3300, 3600],
    ['Who spoke last in the first 5 minutes?', 0, 300],
    ['Who spoke first in the last 5 minutes?', 3300, 3600],
    ['What is said in the first minute?', 0, 60],
    ['What is said in the first ninety seconds?', 0, 90],
    ['What is said in the first two and a half minutes?', 0, 150],
    ['What is said in the first 1 minute and 30 seconds?', 0, 90],
    ['What is said in the final half hour?', 1800, 3600],
    ['What is said in the last couple of minutes?', 3480, 3600],
    ['What is said in the last 2 hours?', 0, 3600],
    ['What is said after the first ten minutes?', 600, 3600],
    ['What is said before the last ten minutes?', 0, 3000],
    ['What is said in the third minute?', 120, 180],
    ['What is said in the second half?', 1800, 3600],
    ['Summarize the first half of the talk', 0, 1800],
    ['Summarize the middle third', 1200, 2400],
    ['Summarize the last quarter of the recording', 2700, 3600],
    ['What is said after minute 10?', 600, 3600],
    ['What is said after 10 minutes?', 600, 3600],
    ['What is said from 45:00 onwards?', 2700, 3600],
    ['Is the budget mentioned before 12:00?', 0, 720],
    ['What is said before the 5-minute mark?', 0, 300],
    ['What is said after 1:00 and before 2:00?', 60, 120],
    ['What happens around 12:00?', 690, 750],
    ['What happens at 12:00?', 705, 735],
    ['What is on screen at 1m30s?', 75, 105],
    ['What happens at two minutes thirty?', 135, 165],
    ['What is said 2 minutes 30 into the video?', 135, 165],
    ['What is said between one minute fifteen and two minutes forty-five?', 75, 165],
    ['In the first two minutes three people speak. Who are they?', 0, 120],
    ['What happens at 0:05?', 0, 20],
    ['What happens at 90 seconds?', 75, 105],
    ['What happens ten minutes in?', 585, 615],
    ['What happens about 10 minutes into the video?', 570, 630],
    ['What happens two minutes before the end?', 3465, 3495],
    ['What does the second speaker say at 12:00?', 705, 735],
    ['Compare the first minute with the last minute', 0, 3600],
    ['What is said at the end?', 3000, 3600],
    ['How does the video begin?', 0, 600],
    ['What happens in the middle of the talk?', 1350, 2250],
  ])('%s', (query, start, end) => expect(readQuestion(query, HOUR).range).toEqual({ start, end }));

  it.each([
    'What happened in the 5 minute break?',
    'What happened after the 5 minute break?',
    'What happened after a 5-minute break?',
    'Which step took 30 seconds?',
    'Which step took about 30 seconds?',
    'Does it take between 5 and 10 minutes?',
    'Why did the wait go from 5 to 10 minutes?',
    'Does the battery last 5 minutes?',
    'What should I do after 10 minutes of boiling?',
    'What did the second speaker say?',
    'Who spoke last?',
    'What is the first step?',
    'What happens at 3:30 pm?',
    'What happens from 9:00 to 10:30 a.m.?',
    'What happens at 9:15 on Monday?',
    'Is the meeting at 10:30?',
    'Is the shop open from 9:00 to 17:00?',
    'Is the picture 16:10 or 4:3?',
    'Is it mixed at a 1:10 ratio?',
    'What does John 3:16 say?',
    'What does he say about Matthew 5:10-5:12?',
    'What was the revenue in the first half of 2024?',
    'What was the revenue in the last quarter?',
    'What is due at the end of April?',
    'What were the last minute changes?',
    'What was changed at the last minute?',
    'What did they choose in the end?',
    'What happened in the Middle Ages?',
    'What music from the 80s is played?',
    'Did it grow from 5 to 10?',
    'Did sales rise from 5m to 10m?',
    'What happened between 1455 and 1462?',
  ])('finds none in: %s', (query) => {
    const question = readQuestion(query, HOUR);
    expect(question.range).toBeUndefined();
    expect(question.topic).toBe(query);
  });

  it.each([
    'What happens between 10:00 and 12:00?',
    'What is said at 10:30?',
    'What is said about the roof after minute 10?',
    'Who is on the stage at the 5-minute mark?',
  ])('refuses, naming the duration: %s', (query) => {
    expect(() => readQuestion(query, SHORT)).toThrow(InputError);
    expect(() => readQuestion(query, SHORT)).toThrow('3:00');
  });

  it.each([
    ['Is the exam at 10:30?', 615, 645],
    ['Which room is the exam at 10:30 in?', 615, 645],
    ['Does the ferry sail at 10:30?', 615, 645],
    ['What were sales in the first half?', 0, 1800],
    ['What is decided in the second half?', 1800, 3600],
    ['What is said about the 5 minute break in the first half?', 0, 1800],
    ['Is the clinic staffed from 9:00 to 17:00?', 540, 1020],
    ['Summarize the discussion of sales in the first half', 0, 1800],
  ])('only hints at one where the words could belong to the subject: %s', (query, start, end) => {
    const question = readQuestion(query, HOUR);
    expect(question).toMatchObject({ hint: { start, end }, topic: query });
    expect(question.range).toBeUndefined();
  });

  it('starts with two times, but keeps the rest in reach', () => {
    const range = { start: 600, end: 720 };
    expect(readQuestion('Which classes run between 10:00 and 12:00?', HOUR)).toMatchObject({ range, hint: range });
    expect(readQuestion('What is said between 10:00 and 12:00?', HOUR).hint).toBeUndefined();
  });

  it.each([
    'is the meeting at 10:30?',
    'Which classes run between 10:00 and 12:00?',
    'Who is on duty at 10:30?',
    'Does the glue hold after 10 minutes?',
  ])('takes what may be another kind of time as one, past the end: %s', (query) =>
    expect(readQuestion(query, SHORT).range).toBeUndefined(),
  );

  it.each([
    ['Who spoke last in the first 5 minutes?', 'Who spoke last?'],
    ['Between 1:00 and 2:00, what is said about the roof?', 'what is said about the roof?'],
    ['What is said after 1:00 and before 2:00?', 'What is said?'],
    ['Summarize the last five minutes of the video', 'Summarize'],
  ])('leaves the range out of the topic: %s', (query, topic) => expect(readQuestion(query, HOUR).topic).toBe(topic));

  it('reads any two times in any notation', () => {
    const notations = [
      (sec) => `${Math.floor(sec / 60)}:${String(sec % 60).padStart(2, '0')}`,
      (sec) => `${sec} seconds`,
      (sec) => `${Math.floor(sec / 60)}m${sec % 60}s`,
      (sec) => `${Math.floor(sec / 60)} minutes ${sec % 60} seconds`,
    ];
    const [sec, notation] = [fc.integer({ min: 1, max: 1800 }), fc.constantFrom(...notations)];
    fc.assert(
      fc.property(sec, sec, notation, notation, (start, length, first, second) => {
        const question = readQuestion(`What is said from ${first(start)} to ${second(start + length)}?`, HOUR);
        expect(question).toMatchObject({ range: { start, end: start + length }, topic: 'What is said?' });
      }),
      { seed: 3, numRuns: 200 },
    );
  });

  it('gives a range inside the recording, none, or an InputError, whatever the words', () => {
    const word = fc.constantFrom(
      ...'the first last second half third minute minutes month 0 5 five hundred a and to from between after before at around end start 1:30 0:00 99:59 1m30s that then of it ? in mark'.split(
        ' ',
      ),
    );
    const text = fc.oneof(
      fc.array(word, { maxLength: 8 }).map((words) => words.join(' ')),
      fc.string({ unit: 'binary' }),
    );
    fc.assert(
      fc.property(text, fc.constantFrom(0.4, 60, 180.123, 36_000), (query, durationSec) => {
        let range: { start: number; end: number } | undefined;
        try {
          ({ range } = readQuestion(query, { durationSec, previous: { start: 0, end: durationSec } }));
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
        }
        if (range) expect(range.start >= 0 && range.start < range.end && range.end <= durationSec).toBe(true);
      }),
      { seed: 4, numRuns: 3000 },
    );
  });
});

describe('a question in a thread', () => {
  const thread = { durationSec: 600, previous: { start: 100, end: 110 } };

  it.each([
    ['And what did she say after that?', 'after', { start: 110, end: 600 }],
    ['What happens next?', 'after', { start: 110, end: 600 }],
    ['And then?', 'after', { start: 110, end: 600 }],
    ['Is the roof mentioned after that?', 'after', { start: 110, end: 600 }],
    ['What came just before that?', 'before', { start: 0, end: 100 }],
    ['What was on the screen at that point?', 'same', { start: 85, end: 125 }],
    ['Who said that?', 'same', { start: 85, end: 125 }],
    ['Why?', 'same', { start: 85, end: 125 }],
    ['How much will it cost?', 'same', undefined],
    ['When is the next meeting?', undefined, undefined],
    ['What did they do after that storm?', undefined, undefined],
    ['Who said that the roof leaks?', undefined, undefined],
    ['Summarize it', undefined, undefined],
    ['What is said after 5:00?', undefined, { start: 300, end: 600 }],
  ])('%s', (query, follows, range) => {
    const question = readQuestion(query, thread);
    expect([question.follows, question.range]).toEqual([follows, range]);
  });

  it('follows nothing when there is no previous answer', () => {
    const { follows, range } = readQuestion('And what did she say after that?', HOUR);
    expect([follows, range]).toEqual([undefined, undefined]);
  });
});

describe('the kind of a question', () => {
  it.each([
    ['Summarize the last 5 minutes', 'summarization', false],
    ['What is this video about?', 'summarization', false],
    ['Give me an overview', 'summarization', false],
    ['What are the key points?', 'summarization', false],
    ['Who wrote the executive summary?', 'qa', false],
    ['When do they discuss the budget?', 'temporal', true],
    ['When does the rabbit yawn?', 'temporal', true],
    ['When is the logo shown?', 'temporal', true],
    ['At what point does the light turn red?', 'temporal', true],
    ['Find the moment where the glass breaks', 'temporal', true],
    ['What happens at 12:00?', 'temporal', false],
    ['When was the Bible printed?', 'qa', false],
    ['When is the next meeting?', 'qa', false],
    ['What happens when the pump fails?', 'qa', false],
    ['what did the second speaker say', 'qa', false],
    ['预算是多少？', 'qa', false],
    ['Describe the mood', 'generic', false],
  ])('%s', (query, type, asksWhen) => expect(readQuestion(query, HOUR)).toMatchObject({ type, asksWhen }));

  it.each([
    ['What colour is her coat?', true, false],
    ['What music is playing?', false, true],
    ['Does what he says match the slide?', true, true],
    ['What was decided?', true, true],
  ])('knows which senses it needs: %s', (query, sight, sound) =>
    expect(readQuestion(query, HOUR).modalities).toEqual({ sight, sound }),
  );
});

describe('the form that a question asks for', () => {
  it.each([
    ['Summarize the discussion about the roof', 'the roof'],
    ['Summarise what was said on school meals.', 'school meals'],
    ['Summarize the budget debate in three bullets', 'the budget debate'],
    ['What are the key points about pricing?', 'pricing'],
    ['Give me a summary of the marketing report', 'the marketing report'],
    ['Summarize the whole meeting', undefined],
    ['Summarize this talk for a busy manager', undefined],
    ['Summarize this lecture in about 200 words', undefined],
    ['Give a detailed summary of the recording, in four paragraphs.', undefined],
    ['Summarize the main points', undefined],
    ['Summarize the first half in bullet points', undefined],
    ['What is this video about?', undefined],
  ])('finds the one topic of a summary: %s', (query, aspect) => {
    expect(readQuestion(query, HOUR)).toMatchObject({ type: 'summarization' });
    expect(readQuestion(query, HOUR).aspect).toBe(aspect);
  });

  it.each([
    ['List every animal that is named', 'list'],
    ['What are the action items?', 'list'],
    ['Make a table of the dates', 'table'],
    ['Explain it step by step', 'numbered_list'],
    ['Answer in two paragraphs: why?', 'paragraphs'],
    ['What is on the table?', undefined],
    ['Who is on the waiting list?', undefined],
  ])('finds its shape: %s', (query, shape) => expect(readQuestion(query, HOUR).shape).toBe(shape));
});
