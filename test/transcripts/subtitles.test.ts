import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { beforeAll, describe, expect, it } from 'vitest';
import { findSubtitles } from '../../src/transcripts/find-subtitles.js';
import { generate, probe, timecode, work } from '../media/recordings.js';
import { mediaWork } from '../support/generate.js';
import { tempDir } from '../support/temp.js';

const SRT =
  '1\n00:00:01,000 --> 00:00:02,500\nThe café opens\nat nine.\n\n2\n00:00:04,000 --> 00:00:06,000\nNOTE that 2 < 3 & more\n';
const VTT = `WEBVTT - opening hours
Kind: captions

STYLE
::cue { color: red }

NOTE a comment
on two lines

opening
00:01.000 --> 00:02.500 line:0 align:start
<b>The <c.loud>caf&eacute;</c> <00:01.500>opens</b>
at&nbsp;nine.

NOTE another

second cue
00:04.000 --> 00:06.000
NOTE that 2 &lt; 3 &amp; more
`;
const ASS = String.raw`[Script Info]
ScriptType: v4.00+

[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:04.00,0:00:06.00,Default,,0,0,0,,NOTE that 2 < 3\h& more
Comment: 0,0:00:00.00,0:00:09.00,Default,,0,0,0,,Not shown
Dialogue: 0,0:00:01.00,0:00:02.50,Default,,0,0,0,,{\an8\i1}The café{\i0} opens\Nat nine.
Dialogue: 1,0:00:01.00,0:00:02.50,Default,,0,0,0,,{\blur3}The café opens\Nat nine.
Dialogue: 0,0:00:07.00,0:00:08.00,Default,,0,0,0,,{\p1}m 0 0 l 9 0 9 9{\p0}
`;
const PASSAGES = [
  { start: 1, end: 2.5, text: 'The café opens at nine.', source: 'subtitles' },
  { start: 4, end: 6, text: 'NOTE that 2 < 3 & more', source: 'subtitles' },
];

let media: any;
beforeAll(async () => {
  media = await probe(await timecode('talk.mp4', { durationSec: 20 }));
});

async function saved(content: string | Buffer, name = 'given.srt') {
  const path = join(tempDir(), name);
  await writeFile(path, content);
  return path;
}
const read = async (content) => (await findSubtitles(media, await saved(content), work))!.read();
const cue = (from: string, to: string, text: string) => `00:${from} --> 00:${to}\n${text}\n\n`;
const briefly = async (content) => (await read(content)).passages.map(({ start, end, text }) => [start, end, text]);

describe('a subtitle file', () => {
  it.each([
    ['SRT', SRT],
    ['WebVTT', VTT],
    ['ASS', ASS],
    ['a byte-order mark and CRLF', `\uFEFF${SRT.replaceAll('\n', '\r\n')}`],
    ['CR', VTT.replaceAll('\n', '\r')],
    ['UTF-16', iconv.encode(ASS, 'utf16le', { addBOM: true })],
    ['doubled line ends', SRT.replaceAll('\n', '\n\n')],
    ['no empty lines', SRT.replaceAll('\n\n', '\n')],
    ['tags', SRT.replace('café', '{\\an8}<font color="red"><I>café</I></font>')],
    ['terminal colours', SRT.replace('café', '\x1b[32mcafé\x1b[0m')],
    ['loosely typed times', SRT.replace('00:00:01,000 --> 00:00:02,500', ' 0:0:1->0:00:02.5 ')],
  ])('reads the same with %s', async (_, content) => {
    expect(await read(content)).toEqual({ passages: PASSAGES, warnings: [], warning_codes: [] });
  });

  it('reads Windows-1252, and says that it assumed so', async () => {
    const warnings = [expect.stringContaining('Windows-1252')];
    expect(await read(iconv.encode(SRT, 'windows-1252'))).toEqual({
      passages: PASSAGES,
      warnings,
      warning_codes: ['encoding_assumed'],
    });
  });

  it('keeps each line of rolling captions once', async () => {
    const rolling = [
      cue('01.000', '03.000', ' \nwe<00:00:01.500><c> begin</c>'),
      cue('03.000', '03.010', 'we begin\n '),
      cue('03.010', '05.000', 'we begin\nwith the'),
      cue('05.000', '06.000', 'we begin\nwith the roof'),
      cue('06.000', '08.000', 'with the roof\nand the van'),
      cue('12.000', '13.000', 'and the van'),
    ];
    expect(await briefly(`WEBVTT\n\n${rolling.join('')}`)).toEqual([
      [1, 3.01, 'we begin'],
      [3.01, 6, 'with the roof'],
      [6, 8, 'and the van'],
      [12, 13, 'and the van'],
    ]);
  });

  it('keeps overlapping cues and numbers, in order and inside the recording', async () => {
    const text = cue('18.000', '25.000', '1984') + cue('02.000', '19.000', 'A --> B') + cue('30.000', '31.000', 'Late');
    expect(await briefly(text)).toEqual([
      [2, 19, 'A --> B'],
      [18, 20, '1984'],
    ]);
    expect((await read(text)).warnings).toEqual([expect.stringMatching(/1 of the 3 cues .* after the recording ends/)]);
  });

  it.each([
    [SRT.replace('00:00:06,000', '00:00:O6,000'), /given\.srt, line 7: .* is not a time range/],
    [SRT.replace('00:00:06,000', '00:00:03,000'), /given\.srt, line 7: .* ends before it starts/],
    [ASS.replace('0:00:04.00', 'soon'), /given\.srt, line 6: /],
    ['Dear all,\nhello', /given\.srt is not subtitles or a transcript with times/],
    ['', /holds no subtitles/],
  ])('is refused with its name and line when it is bad (%#)', async (content, message) => {
    await expect(read(content)).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
  });

  it('is refused when it is over the limit', async () => {
    const small = mediaWork({ max_subtitle_mb: 0.001 });
    await expect(findSubtitles(media, await saved(SRT.repeat(20)), small)).rejects.toThrow('limits.max_subtitle_mb');
  });
});

describe('finding subtitles', () => {
  it('takes only a file that is named for the recording, and notices when it changes', async () => {
    const path = await timecode('talk.mp4', { durationSec: 8 });
    const talk = await probe(path);
    const beside = (name: string) => join(path, '..', name);
    const find = () => findSubtitles(talk, undefined, work);
    for (const name of ['talk2.srt', 'talk.descriptions.vtt', 'talk.old.srt']) await writeFile(beside(name), SRT);
    expect(await find()).toBeUndefined();

    await writeFile(beside('talk.en-GB.VTT'), VTT);
    const first = await find();
    expect(await first!.read()).toEqual({ passages: PASSAGES, warnings: [], warning_codes: [] });
    await writeFile(beside('talk.en-GB.VTT'), VTT.replace('nine', 'five'));
    expect((await find())!.key).not.toBe(first!.key);

    await rm(beside('talk.en-GB.VTT'));
    await writeFile(beside('talk.srt'), 'Dear all');
    expect(await (await find())!.read()).toEqual({
      passages: [],
      warnings: [expect.stringContaining('talk.srt is not subtitles')],
      warning_codes: ['subtitles_left_out'],
    });
  });

  it('takes a transcript beside the recording, but neither notes nor a list of chapters', async () => {
    const beside = (name: string) => join(media.video.path, '..', name);
    const long = { ...media, durationSec: 900 };
    await writeFile(beside('talk.json'), '{"title": "Roof"}');
    await writeFile(beside('talk.en.txt'), 'Notes\nWe meet at 10:30 on Friday.');
    await writeFile(beside('talk.txt'), '0:00 Welcome\n4:00 The roof\n12:00 Questions');
    expect(await findSubtitles(long, undefined, work)).toBeUndefined();

    await writeFile(beside('talk.txt'), 'Ann Lee   0:01\nGood morning.');
    expect(await (await findSubtitles(long, undefined, work))!.read()).toMatchObject({
      passages: [{ start: 1, speaker: 'Ann Lee', text: 'Good morning.' }],
      warnings: [],
    });
  });

  it.each([
    ['inside.mp4', '-c:s mov_text'],
    ['inside.mkv', '-c:s srt -output_ts_offset 30'],
    ['styled.mkv', '-c:s ass'],
  ])('reads the track in %s on the player’s clock', async (name, options) => {
    const path = await generate(name, '-i', [media.video.path], '-i', [await saved(SRT)], '-c:v copy -an', options);
    const found = await findSubtitles(await probe(path), undefined, work);
    expect(await found!.read()).toEqual({ passages: PASSAGES, warnings: [], warning_codes: [] });
  });

  it('keeps the voices of a WebVTT track', async () => {
    const vtt = await saved(`WEBVTT\n\n${cue('01.000', '02.000', '<v Ann>Hello')}`, 'voices.vtt');
    const path = await generate('voices.mkv', '-i', [media.video.path], '-i', [vtt], '-c copy -an');
    const found = await findSubtitles(await probe(path), undefined, work);
    expect((await found!.read()).passages).toMatchObject([{ speaker: 'Ann', text: 'Hello' }]);
  });
});
