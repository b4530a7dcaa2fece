import { expect, it } from 'vitest';
import { knownFields } from '../../src/batch/manifest/fields.js';
import { rowInputSchema } from '../../src/domain/batch.js';

it("reads a row's tracks, speakers, vocabulary and encoding", () => {
  const row = { 'Audio track': 'ALL', Speakers: '3', vocabulary: 'Redis, Jira', Encoding: 'gbk' };
  expect(rowInputSchema.parse(knownFields(row))).toEqual({
    audio_track: 'all',
    speakers: 3,
    vocabulary: 'Redis, Jira',
    encoding: 'gbk',
  });
  expect(rowInputSchema.parse(knownFields({ audio_track: '2' }))).toEqual({ audio_track: 2 });
  expect(() => rowInputSchema.parse(knownFields({ audio_track: 'both' }))).toThrow(/a number from 1 on, or/);
});
