import { expect, it } from 'vitest';
import { annotationsOf } from '../../src/http/responses/response.js';

const cite = (name: string, recording_id: string, start: number) =>
  ({ start, end: start + 4, quote: '', source: 'speech', verified: true, name, recording_id }) as const;

it('annotates each use of a mark in order, and a citation without one at the end', () => {
  const response = 'No [🎙 (b), 0:05]. Yes [a, 1:01]. Never [🎙 (b), 0:05].';
  const citations = [{ ...cite('a', 'aa', 61.5), speaker: 'Ann' }, cite('c', 'cc', 9), cite('🎙 [b]', 'bb', 5)];
  const links = annotationsOf({ response, citations, recording_id: '' }, 'The library', 'http://host');
  expect(links.map((link) => [response.slice(link.start_index, link.end_index), link.url, link.title])).toEqual([
    ['[🎙 (b), 0:05]', 'http://host/#/recordings/bb?t=5', '🎙 [b], 0:05'],
    ['[a, 1:01]', 'http://host/#/recordings/aa?t=61.5', 'a, 1:01, Ann'],
    ['[🎙 (b), 0:05]', 'http://host/#/recordings/bb?t=5', '🎙 [b], 0:05'],
    ['', 'http://host/#/recordings/cc?t=9', 'c, 0:09'],
  ]);
});

it("links a summary's chapters", () => {
  const chapters = [{ start: 62, end: 90, title: 'Roof', summary: '' }];
  const result = { response: 'In short.\n\n[1:02] Roof', citations: [], chapters, recording_id: 'aa' };
  expect(annotationsOf(result, 'talk.mp4', 'http://host')).toMatchObject([
    { start_index: 11, end_index: 17, url: 'http://host/#/recordings/aa?t=62', title: 'talk.mp4, 1:02' },
  ]);
});
