import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { readBatchSpec } from '../../src/batch/batch-spec.js';
import { InputError } from '../../src/domain/errors.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { tempDir } from '../support/temp.js';

const folder = realpathSync(tempDir());
const { limits } = settingsSchema.parse({});

async function order(input, options = {}) {
  const warnings: string[] = [];
  const read = await readBatchSpec(input, {
    limits,
    warn: ({ message }) => warnings.push(message),
    key: '',
    ...options,
  });
  return { ...read, warnings };
}

function read(name, content, more = {}, options = {}) {
  writeFileSync(join(folder, name), content);
  return order({ manifest: join(folder, name), ...more }, options);
}

const CSV = 'id,video,query,from\na,café.mp4,"Who speaks, and when?",1:30\nb,in/b c.mp4,Où?,\n';
const JSONL =
  '{"id":"a","video":"café.mp4","query":"Who speaks, and when?","from":"1:30"}\n{"id":"b","video":"in/b c.mp4","query":"Où?"}\n';
const ROWS = [
  { id: 'a', input: { video: join(folder, 'café.mp4'), query: 'Who speaks, and when?', from: '1:30' } },
  { id: 'b', input: { video: join(folder, 'in/b c.mp4'), query: 'Où?' } },
];

test.each([
  ['plain CSV', 'm.csv', CSV],
  ['a byte-order mark and CRLF', 'm.csv', `\uFEFF${CSV.replaceAll('\n', '\r\n')}`],
  ['UTF-16 with tabs', 'm.txt', iconv.encode(`\uFEFF${CSV.replace(/,(?! )/g, '\t')}`, 'utf16le')],
  ['Windows-1252', 'm.csv', iconv.encode(CSV, 'windows-1252')],
  ['semicolons under a sep= line', 'm.csv', `sep=;\n${CSV.replace(/,(?! )/g, ';').replaceAll('"', '')}`],
  ['a title above the header', 'm.csv', `Video,,,\n"Questions, May",,,\n,,,\n${CSV}`],
  ['other letter case and spaces', 'm.csv', CSV.replace('id,video,query,from', ' ID ,"Video", Question ,FROM')],
  ['empty rows and a repeated header', 'm.csv', `${CSV.replace('\nb,', '\n\n,,,\nid,video,query,from\nb,')},,,\n\n`],
  ['backslashes', 'm.csv', CSV.replace('in/', 'in\\')],
  ['a Markdown fence', 'm.csv', `\`\`\`csv\n${CSV}\`\`\`\n`],
  ['plain JSON Lines', 'm.jsonl', JSONL],
  ['blank lines, comments and CRLF', 'm.jsonl', `\uFEFF# May\r\n\r\n${JSONL.replaceAll('\n', '\r\n \r\n')}`],
  ['a JSON array', 'm.json', `[\n${JSONL.trim().replace('\n', ',\n')}\n]`],
])('a manifest with %s gives the same rows', async (_, name, content) => {
  const { rows } = await read(name, content);
  expect(rows.map(({ key, ...row }) => row)).toEqual(ROWS);
});

test.each([
  ['windows-1251', 'Сколько стоит новая крыша и когда её построят?', {}],
  ['gbk', '新屋顶的预算是多少，什么时候可以完成？', {}],
  ['shift_jis', '新しい屋根の予算はいくらになりますか。', {}],
  ['cp866', 'Когда?', { encoding: 'cp866' }],
])('a manifest in %s gives its text', async (encoding, query, more) => {
  const { rows, warnings } = await read('m.csv', iconv.encode(`video,query\na.mp4,${query}\n`, encoding), more);
  expect([rows[0]!.input.query, warnings]).toEqual([query, []]);
});

test('hints go to each row that has none of its own', async () => {
  const hints = { speakers: 3, vocabulary: 'Kubernetes', encoding: 'gbk', audio_track: 'all' };
  const { rows } = await read('m.csv', 'video,query,vocabulary\na.mp4,Why?,\nb.mp4,Why?,Helm\n', hints);
  expect(rows.map(({ input }) => input)).toMatchObject([hints, { ...hints, vocabulary: 'Helm' }]);
});

test("cells are read as their field's type, and other columns are named but no error", async () => {
  const csv =
    'video,query,Choices,Multi-step,max frames,to,review,Notes\na.mp4,Which?,red | blue,YES,１６,1.5E+02,Always,x\n';
  const { rows, warnings } = await read('m.csv', csv);
  expect(rows[0]!.input).toMatchObject({
    choices: ['red', 'blue'],
    multi_step: true,
    max_frames: 16,
    to: 150,
    review: 'always',
  });
  expect(warnings).toEqual([expect.stringMatching(/not used: Notes\.$/)]);
});

test("a row's own fields overrule the batch's", async () => {
  const rows = [
    { video: '/a.mp4' },
    { video: '/a.mp4', query: 'Own?', reasoning: false, settings: { review: { timeout: 5 } } },
  ];
  const planned = await order({
    rows,
    query: 'All?',
    reasoning: true,
    settings: { review: { confidence_threshold: 1 } },
  });
  expect(planned.rows.map(({ input }) => input)).toMatchObject([
    { query: 'All?', reasoning: true },
    { query: 'Own?', reasoning: false, settings: { review: { timeout: 5, confidence_threshold: 1 } } },
  ]);
});

test('a bad row fails alone, with its file, line and key', async () => {
  const csv =
    'Title\nvideo,query,from\na.mp4,"Two\nlines",\n\nb.mp4,Why?,soon\nc.mp4,,\nd.mp4,Who, and when,?\n,Why?,\n';
  expect((await read('m.csv', csv)).rows.map(({ error }) => error?.replace(`${folder}/`, ''))).toEqual([
    undefined,
    expect.stringMatching(/^m\.csv, line 6: from: "soon" is not a time/),
    'm.csv, line 7: query: the question is missing.',
    expect.stringMatching(/^m\.csv, line 8: it has more cells than the header/),
    expect.stringMatching(/^m\.csv, line 9: name a recording/),
  ]);
  const { rows } = await read(
    'm.jsonl',
    `${JSONL}\n{"video": oops}\n[1]\n{"video":"a.mp4","query":"Q","max_frames":0}\n`,
  );
  expect(rows.map(({ error }) => error?.match(/line \d: \w+/)?.[0])).toEqual([
    undefined,
    undefined,
    'line 4: this',
    'line 5: this',
    'line 6: max_frames',
  ]);
});

test.each([
  ['m.csv', 'id,video,query\n1,a.mp4,Q\n1,b.mp4,Q\n', /line 3: the id "1" is already used \(.*line 2\)/],
  ['m.csv', 'video,query\na.mp4,"Open\nb.mp4,Q\n', /line 2: a double quote is opened/],
  ['m.csv', 'video,query\na.mp4,"Open\nb.mp4,Q\nc.mp4,"Closed"\n', /line 2: a double quote is opened/],
  ['m.csv', 'video,query,Question\na.mp4,Q,R\n', /line 1: two columns mean "query"/],
  ['m.csv', 'a.mp4,Q\n', /no header with a "video" or "audio" column/],
  ['m.csv', 'video,qeury\na.mp4,Q\n', /has a "query"/],
  ['m.csv', 'video,query\n', /has no rows/],
  ['m.jsonl', '{\n"video": "a.mp4"\n}\n{\n"video": "b.mp4"\n}', /line 1: this is not JSON.*one whole JSON object/],
])('%s holding %j is refused', async (name, content, message) => {
  const error = await read(name, content).catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test('a manifest past the size limit is refused by the name of the setting', async () => {
  const small = { limits: { ...limits, max_manifest_mb: 0.001 } };
  await expect(read('m.jsonl', JSONL.repeat(20), {}, small)).rejects.toThrow(/limits\.max_manifest_mb/);
});

test('rows without ids keep theirs when they move, and identical rows each get one', async () => {
  const [a, b] = [
    { video: 'a.mp4', query: 'Q' },
    { query: 'Q', video: 'b.mp4' },
  ];
  const keysOf = async (rows) => (await order({ rows })).rows.map(({ id, key }) => `${id} ${key}`);
  const [first, second] = [await keysOf([a, b]), await keysOf([b, { query: 'Q', video: 'a.mp4', notes: 'new' }, a])];
  expect(second.slice(0, 2)).toEqual(first.toReversed());
  expect(new Set(second).size).toBe(3);
});

test.each(['video', 'audio', 'subtitles'])("allowPath confines a row's %s", async (field) => {
  const allowPath = (path) => path.startsWith(`${folder}/`);
  const row = (path) => JSON.stringify({ video: 'a.mp4', query: 'Q', [field]: path });
  await expect(read('m.jsonl', row('inside.x'), {}, { allowPath })).resolves.toBeDefined();
  await expect(read('m.jsonl', row('../outside.x'), {}, { allowPath })).rejects.toThrow(
    /outside\.x is outside the folders/,
  );
});

describe('a folder', () => {
  const inbox = tempDir();
  mkdirSync(join(inbox, 'May'));
  for (const name of ['10.MP4', '9.mp4', '9.srt', 'May/call.m4a', '.hidden.mp4', 'b.mp4.part'])
    writeFileSync(join(inbox, name), 'x');
  symlinkSync('gone.mp4', join(inbox, 'broken.mp4'));

  test('gives a row for each recording at any depth', async () => {
    expect((await order({ folder: inbox, query: 'Q' })).rows.map(({ id }) => id)).toEqual([
      '9.mp4',
      '10.MP4',
      'May/call.m4a',
    ]);
  });

  test('gives a row for each transcript, but only in a folder with no recording', async () => {
    const mixed = tempDir();
    for (const name of ['Subs', 'calls']) mkdirSync(join(mixed, name));
    const files = ['talk.mp4', 'talk.en.vtt', 'Subs/talk.srt', 'chat.txt', 'board.vtt', 'calls/May.txt'];
    for (const name of files) writeFileSync(join(mixed, name), 'Ann   0:01\nHello.');
    writeFileSync(join(mixed, 'calls/notes.txt'), 'Ring Bo.');
    const idsIn = async (folder) => (await order({ folder, query: 'Q' })).rows.map(({ id }) => id);
    expect(await idsIn(mixed)).toEqual(['talk.mp4']);
    expect(await idsIn(join(mixed, 'calls'))).toEqual(['May.txt']);
    expect(await idsIn(join(mixed, 'Subs'))).toEqual(['talk.srt']);
  });

  test('leaves out files that have just been written', async () => {
    expect((await order({ folder: inbox, query: 'Q', settle: '1h' })).rows).toEqual([]);
  });
});
