import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { readTranscriptFile } from '../../src/transcripts/transcript-file.js';
import { tempDir } from '../support/temp.js';
import { docxOf } from './docx.js';

const { limits } = settingsSchema.parse({});
async function read(content: string | Buffer, given = {}) {
  const path = join(tempDir(), 'given');
  await writeFile(path, content);
  return readTranscriptFile(path, { limits: { ...limits, ...given } });
}
const said = async (content) => (await read(content)).lines.map(({ start, speaker, text }) => [start, speaker, text]);
const spans = async (content) => (await read(content)).lines.map(({ start, end }) => [start, end]);

const [A, B] = ['We meet at 10:30 & leave at noon.', 'Fine by me.'];
const [XML_A, ANN, BO] = [A.replace('&', '&amp;'), 'Lee, Ann (Guest)', 'Bo'];
const TEAMS_HEAD = ['Roof-20260115_093012-Meeting Recording', 'January 15, 2026, 9:30AM', '1m 10s'];
const json = JSON.stringify;
const ttml = (body: string, attributes = '') =>
  `<tt xmlns="http://www.w3.org/ns/ttml" xmlns:ttp="p" xmlns:ttm="m" xmlns:tts="s" ${attributes}>${body}</tt>`;

describe('a transcript', () => {
  it.each([
    [
      'Teams text',
      `${TEAMS_HEAD.join('\n')}\n\n${BO} started transcription\n\n${ANN}   0:02\n${A}\n\n${BO}   1:05\n${B}\n\n${BO} stopped transcription\n`,
    ],
    ['Teams text with single spaces', `15 January 2026, 09:30\n\n${ANN} 0:02\n${A}\n${BO} 1:05\n${B}`],
    ['Teams text in German', `${ANN}   0:02\n${A}\n${BO}   1:05\n${B}\n\n${BO} Transkription beendet`],
    ['Teams text from the pane', `${ANN}\n0:02\n${A}\n${BO}\n1:05\n${B}`],
    ['older Teams text', `0:0:2.0 --> 0:0:5.120\n${ANN}\n${A}\n0:1:5.0 --> 0:1:6.40\n${BO}\n${B}`],
    [
      'Teams Word',
      docxOf([
        ...TEAMS_HEAD.map((line) => [line]),
        ['\n', BO, ' started transcription'],
        ['\n', `${ANN}   `, '0:02', '\n', A],
        ['\n', `${BO}   `, '1:05', '\n', B],
        ['\n', BO, ' stopped transcription'],
      ]),
    ],
    [
      'older Teams Word',
      docxOf([
        ['0:0:2.0 --> 0:0:5.120', '\n', ANN, '\n', A],
        ['0:1:5.0 --> 0:1:6.40', '\n', BO, '\n', B],
      ]),
    ],
    [
      'Teams JSON',
      json({
        entries: [
          { text: A, speakerDisplayName: ANN, startOffset: '00:00:02.0000000', endOffset: '00:00:05.1' },
          { text: B, speakerDisplayName: BO, startOffset: '00:01:05', endOffset: '00:01:06' },
        ],
      }),
    ],
    ['Otter', `${ANN}  0:02  \n${A}\n\n${BO}  1:05  \n${B}\n\nTranscribed by https://otter.ai\n`],
    ['Rev', `${ANN} (00:02):\n${A}\n\n${BO} (01:05):\n${B}`],
    ['Meet', `Roof - Transcript\n00:00:02\n\n${ANN}: ${A}\n\n00:01:05\n\n${BO}: ${B}`],
    ['Word dictation', `Transcript\n00:00:02 ${ANN}\n${A}\n00:01:05 ${BO}\n${B}`],
    ['a table', `0:02\t${ANN}\t${A}\n1:05\t${BO}\t${B}`],
    [
      'Zoom WebVTT',
      `WEBVTT\n\n1\n00:00:02.000 --> 00:00:05.000\n${ANN}: ${A}\n\n2\n00:01:05.000 --> 00:01:06.000\n${BO}: ${B}`,
    ],
    [
      'WhisperX',
      json({
        segments: [
          { start: 2, end: 5, text: ` ${A}`, speaker: ANN },
          { start: 65, end: 66, text: B, speaker: BO },
        ],
      }),
    ],
    ['SBV', `0:00:02.000,0:00:05.000\n>> ${ANN}: ${A}\n\n0:01:05.000,0:01:06.000\n>> ${BO}: ${B}\n`],
    [
      'TTML',
      ttml(
        `<head><ttm:agent xml:id="a"><ttm:name>${ANN}</ttm:name></ttm:agent></head><body><div><p begin="2s" dur="3s" ttm:agent="a">${XML_A.replace(' leave', '<br/>\n  <span>leave</span>')}</p><p begin="00:01:05" end="00:01:06"><span ttm:agent="${BO}">${B}</span></p></div></body>`,
      ),
    ],
  ])('gives times, speakers and words from %s', async (_, content) => {
    expect(await said(content)).toEqual([
      [2, ANN, A],
      [65, BO, B],
    ]);
  });

  it.each([
    [
      'json3',
      json({
        events: [
          { tStartMs: 0, dDurationMs: 99000, id: 1 },
          { tStartMs: 2000, dDurationMs: 3000, segs: [{ utf8: A.slice(0, 2) }, { utf8: A.slice(2) }] },
          { tStartMs: 4000, aAppend: 1, segs: [{ utf8: '\n' }] },
          { tStartMs: 65000, segs: [{ utf8: B }] },
        ],
      }),
    ],
    [
      'srv3',
      `<timedtext format="3"><body><p t="2000" d="3000"><s>${XML_A}</s></p><p t="65000" d="900">${B}</p></body></timedtext>`,
    ],
    [
      'srv1',
      `<transcript><text start="2" dur="3">${XML_A.replace('&', '&amp;')}</text><text start="65" dur="1">${B}</text></transcript>`,
    ],
    ['YouTube’s panel', `0:02\n${A}\n1:05\n${B}`],
    ['Whisper’s console', `[00:02.000 --> 00:05.000]  ${A}\n[01:05.000 --> 01:06.000]  ${B}`],
    ['Whisper’s TSV', `start\tend\ttext\n2000\t5000\t${A}\n65000\t66000\t${B}\n`],
    ['whisper.cpp’s CSV', `start,end,text\n2000,5000," ${A}"\n65000,66000," ${B}"\n`],
    ['a spreadsheet with longer headings', `Start Time,End Time,Text\n0:02,0:05,"${A}"\n1:05,1:06,"${B}"\n`],
    [
      'whisper.cpp’s JSON',
      json({
        transcription: [
          { offsets: { from: 2000, to: 5000 }, text: A },
          { offsets: { from: 65000, to: 66000 }, text: B },
        ],
      }),
    ],
    [
      'Transformers',
      json({
        chunks: [
          { timestamp: [2, 5], text: A },
          { timestamp: [65, null], text: B },
        ],
      }),
    ],
    ['a table in seconds', `"Text"\t"Start"\t"End"\n"${A}"\t"2"\t"5"\n"${B}"\t"65"\t"66"\n`],
    ['a terminal', `\x1b[32m[0:02]\x1b[0m ${A}\n[1:05] ${B}`],
    ['times and words on one line', `00:00:02 --> 00:00:05 ${A}\n00:01:05 --> 00:01:06 ${B}`],
    ['LRC', `[by:someone]\n[00:02.00]${A}\n[01:05.00]${B}`],
  ])('gives times and words from %s', async (_, content) => {
    expect(await said(content)).toEqual([
      [2, undefined, A],
      [65, undefined, B],
    ]);
  });

  it('reads the milliseconds of older Teams files, which lack their zeros', async () => {
    expect(await spans('WEBVTT\n\n0:0:2.90 --> 0:0:4.480\n<v Bo>Hello.')).toEqual([[2.09, 4.48]]);
  });

  it('counts Zoom’s times of day from the first line, past midnight, and says so', async () => {
    const zoom = `[${ANN}] 23:59:30\n${A}\n\n[${BO}] 00:00:10\n${B}\n`;
    expect(await said(zoom)).toEqual([
      [0, ANN, A],
      [40, BO, B],
    ]);
    expect((await read(zoom)).warnings).toMatchObject([{ code: 'subtitles_shifted', message: /23:59:30/ }]);
  });

  it.each([
    ['ticks', 'ttp:tickRate="10000000"', '<p begin="15000000t" end="30000000t">Hi</p>', [1.5, 3]],
    ['frames', 'ttp:frameRate="25"', '<p begin="00:00:01:05" dur="50f">Hi</p>', [1.2, 3.2]],
    ['the element around', '', '<div begin="1m"><p begin="500ms" end="2s">Hi</p></div>', [60.5, 62]],
    ['timed spans', '', '<p><span begin="1s" end="2s">Hi</span></p>', [1, 2]],
  ])('counts TTML’s times by %s', async (_, attributes, body, span) => {
    expect(await spans(ttml(`<body>${body}</body>`, attributes))).toEqual([span]);
  });

  it('ends a rolling YouTube line when the next starts', async () => {
    const event = (tStartMs, utf8) => ({ tStartMs, dDurationMs: 6000, wWinId: 1, segs: [{ utf8 }] });
    expect(await spans(json({ events: [event(0, 'we begin'), event(3000, 'with the roof')] }))).toEqual([
      [0, 3],
      [3, 9],
    ]);
  });

  it('cuts a long turn into whole sentences, and ends a short one before a long pause', async () => {
    const sentence = 'Dr. Lee says that the roof of the hall must be mended before the winter comes again.';
    const { lines } = await read(`Ann   0:00\n${`${sentence} `.repeat(6)}\nBo   0:36\nYes.\nAnn   9:00\nGood.`);
    expect(lines.map(({ text }) => text)).toEqual([...Array(6).fill(sentence), 'Yes.', 'Good.']);
    expect(lines.map(({ end }) => Math.round(end))).toEqual([6, 12, 18, 24, 30, 36, 37, 541]);
  });

  it('reads a lecture that is one turn of many lines', async () => {
    const { lines } = await read(`Roofs\nAnn   0:01\n${'the next point is tiles\n'.repeat(5000)}`);
    expect(lines.map(({ text }) => text).join(' ')).toBe('the next point is tiles '.repeat(5000).trim());
    expect(Math.max(...lines.map(({ start, end }) => end - start))).toBeLessThan(15);
  });

  it.each([
    ['prose', 'Dear all,\nwe meet at 10:30\nin the hall.', /not subtitles or a transcript with times/],
    ['other JSON', '{"title": "Roof"}', /not subtitles or a transcript with times/],
    ['a letter in Word', docxOf([['Dear all']]), /not subtitles or a transcript with times/],
    ['a cut-off Word file', docxOf([['Bo   0:01']]).subarray(0, 90), /damaged Word/],
    ['cut-off JSON', '{"events": [{"tStartMs": 1', /not whole JSON/],
    ['cut-off TTML', '<tt>\n<body><p begin="1s">Hi', /line \d: this is not whole XML/],
    ['a bad time in TTML', ttml('<body>\n<p begin="soon">Hi</p></body>'), /line 2: "soon" is not a time/],
    ['a segment with no start', '[{"start": 1, "text": "a"}, {"text": "b"}]', /item 2: it lacks a start/],
    ['a bad time in text', 'Ann   0:01\nHi.\nBo   0:75\nHo.', /line 3: .* impossible time/],
  ])('refuses %s, and says why', async (_, content, message) => {
    await expect(read(content)).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
  });

  it('refuses a Word file that unpacks to more than the limit', async () => {
    await expect(read(docxOf([['a'.repeat(2 ** 20)]]), { max_subtitle_mb: 0.1 })).rejects.toThrow('max_subtitle_mb');
  });
});
