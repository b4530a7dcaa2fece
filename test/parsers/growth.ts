import { type PARSERS, wordFile } from './parsers.js';
import { MATROSKA, TRANSCRIPTS, WORD_XML } from './samples.js';

/** Work that grows as the square of this takes minutes. */
const MANY = 1_000_000;
const many = (text: string, count = Math.floor(MANY / text.length)) => text.repeat(count);
const numbered = (make: (i: number) => string, count: number) =>
  Array.from({ length: count }, (_, i) => make(i)).join('');

const cue = (text: string) => `1\n00:00:01,000 --> 00:00:02,000\n${text}\n\n2\n00:00:03,000 --> 00:00:04,000\nBye\n`;
const ass = (text: string) => `[Events]\nDialogue: 0,0:00:01.00,0:00:02.00,D,,0,0,0,,${text}\n`;
const ttml = (body: string) => `<tt><body>${body}</body></tt>`;
const nested = (open: string, close: string, count = 200_000) => many(open, count) + many(close, count);

function withStatedSize(bytes: number) {
  const zip = wordFile(Buffer.from(WORD_XML + many(' ')));
  zip.writeUInt32LE(bytes, zip.lastIndexOf('PK\x01\x02') + 24);
  return zip;
}

const entities = numbered((i) => `<!ENTITY e${i + 1} "${many(`&e${i};`, 10)}">`, 12);

/** Input that is made to take much time or memory. Each says what must come of it: that it is read, or its error. */
export const GROWTH: Record<keyof typeof PARSERS, Record<string, [make: () => string | Buffer, refusal?: RegExp]>> = {
  transcripts: {
    'carriage returns': [() => cue(`Hi${many('\r', 500_000)}all`)],
    'a stack of accents': [() => cue(`a${many('\u0301\u0316', 400_000)}`)],
    'closing brackets': [() => cue(`${many(')')}a`)],
    'dashes after a time': [() => cue(`1:2${many('-')}a> b`)],
    'digits after a time': [() => cue(`1:${many('2')} a>`)],
    'terminal escapes': [() => cue(`Hi \x1b[${many(';')}`)],
    'lines in a cue': [() => cue(many('Hi\n', 100_000))],
    'spaces before a line separator': [() => `0:01${many(' ')}a\u2028b\n0:02 Hi`],
    'a long closing line': [() => `Ann   0:01\nHi.\n${many('transcri')}.`],
    'brackets in a name': [() => `0:01\n${many('(')}\nHi.\n0:02\nBo\nHi.`],
    'open braces in ASS': [() => ass(`Hi${many('{')}`)],
    'nested effects in ASS': [() => ass(`{${nested('\\t(', ')')}}Hi`)],
    'commas in an ASS effect': [() => ass(`{\\t(1,2,\\fs9)${many(',')}}Hi`)],
    'a long drawing in ASS': [() => ass(`{\\p1}m ${many('0 ')}{\\p0}Hi`)],
    'open tags in ASS': [() => ass(`{${many('\\t(')}}Hi`)],
    'a wide format in ASS': [
      () => `[Events]\nFormat: ${many('a,')}Text\n${many(ass('Hi'), 2000)}`,
      /line 2.*too many fields/,
    ],
    'a wide table': [() => `start,end,text${many(',a', 200_000)}\n${many('1,2,a\n', 50_000)}`, /not subtitles/],
    'a long name on many lines': [() => JSON.stringify([{ start: 1, speaker: many('a'), text: many('b\n', 50_000) }])],
    'nested JSON': [() => `{"events":[{"segs":[{"utf8":${nested('[', ']')}}]}]}`, /not subtitles/],
    'millions of faulty events': [() => `{"events":[${many('0,', 5 * MANY)}0]}`, /not subtitles/],
    'millions of JSON objects': [() => `[${many('{},', 16 * MANY)}{}]`, /limit of 1,000,000 items/],
    'millions of lines': [() => cue(many('a\n', 24 * MANY)), /limit of 1,000,000 lines/],
    'one endless line': [() => `0:01 ${many('a ', 24 * MANY)}`, /line 1.*limit of 2,000,000 characters/],
    'nested XML': [() => ttml(nested('<div>', '</div>')), /more than 100 deep/],
    'nested namespaces': [() => ttml(nested('<div xmlns:a="b">', '</div>')), /more than 100 deep/],
    'many attributes': [() => ttml(`<p begin="1s" ${numbered((i) => `a${i}="" `, 100_000)}>Hi</p>`)],
    'open tags': [() => ttml(many('<a ')), /not whole XML|no subtitles/],
    'open sections': [() => ttml(many('<![CDATA[')), /not whole XML/],
    'open instructions': [() => ttml(many('<?a')), /not whole XML/],
    ampersands: [() => ttml(`<p>${many('&a')}</p>`)],
    'open comments': [() => ttml(many('<!--')), /not whole XML/],
    'entities that multiply': [() => `<!DOCTYPE tt [<!ENTITY e0 "ha">${entities}]>${ttml('<p>&e12;</p>')}`],
    'a ZIP bomb of tags': [() => wordFile(Buffer.from(`<d>${many('<p/>', 12 * MANY)}</d>`)), /limit of 1,000,000 tags/],
    'a ZIP that states gigabytes': [() => withStatedSize(2 ** 32 - 2), /larger than the limit of 50 MB/],
    'a ZIP that outgrows what it states': [() => withStatedSize(100), /damaged Word or ZIP/],
    'a time before the start': [() => TRANSCRIPTS.ass.replace('0:00:01', '-1:00:01')],
    'a time without end': [() => TRANSCRIPTS.srv1.replace('"1"', '"1e999"'), /impossible time/],
  },
  manifests: {
    'a wide header': [() => `video,query${many(',a', 200_000)}\n${many('a.mp4,b\n', 3000)}`],
    'a long column name': [() => `video,query,${many('é')}\n${many('a.mp4,b,c\n', 10_000)}`],
    'a stack of accents': [() => `video,query\na.mp4,a${many('\u0301\u0316', 400_000)}`],
    'a nested row': [() => `{"video":"a.mp4","query":"b"}\n{"query":${nested('[', ']')}}`],
    'a nested cell': [() => `video,query,settings\na.mp4,b,${nested('[', ']')}`],
    'millions of lines': [() => `video,query\n${many('a\n', 45 * MANY)}`, /limit of 1,000,000 lines/],
    'millions of rows in a list': [() => `[${many('0,', 5 * MANY)}0]`, /limit of 1,000,000 rows/],
    'millions of cells': [() => `video,query${many(',', 90 * MANY)}`, /limit of 2,000,000 characters/],
  },
  times: { digits: [() => `${many('9')}:30`], units: [() => `${many('1 ')}x`] },
  ranges: {
    amounts: [() => `From ${many('1m ')}`, /past the end/],
    'number words': [() => `At ${many('one ')}`],
    ranges: [() => many('from 1:00 to 2:00 ')],
  },
  Matroska: {
    'a block that states petabytes': [
      () => Buffer.concat([MATROSKA, Buffer.from('a3017fffffffffffff', 'hex')]),
      /Matroska/,
    ],
    'a block without its header': [() => Buffer.from('a38181', 'hex'), /Matroska/],
    'nested groups': [() => Buffer.alloc(MANY, 'a080', 'hex')],
  },
  'MPEG-TS': { 'packet starts': [() => Buffer.alloc(MANY, '474100', 'hex')] },
  'model replies': {
    'nested lists': [() => `{"answered":true,"statements":${nested('[', ']')}}`],
    'open lists': [() => `{"statements":${many('[')}`],
    'open objects': [() => many('{"a":')],
    'escaped quotes': [() => `{"statements":[{"text":"${many('\\"')}`],
    'spaces after a comma': [() => `{"statements":[1,${many(' ')}x`],
    'a list that is cut off': [() => `{"answered":true,"statements":[${many('{"text":"a"},')}`],
  },
  'error replies': { nested: [() => nested('{"error":[', ']}').replace('[]', '[0]')] },
  'streamed replies': {
    'a reply without end': [
      () => many(`data: {"choices":[{"delta":{"content":"${many('a', 100_000)}"}}]}\n\n`, 50),
      /without end/,
    ],
  },
};
