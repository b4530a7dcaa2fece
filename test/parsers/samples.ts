// Small valid inputs, one for each form that a parser knows. The property tests damage them.

const SRT =
  '1\n00:00:01,000 --> 00:00:02,500\n<i>Ann (chair): Hello.</i>\n\n2\n00:00:03,000 --> 00:00:04,000\n- Bo: {\\an8}Café &amp; tea\n';

export const TRANSCRIPTS = {
  srt: SRT,
  fenced: `\`\`\`srt\n${SRT}\`\`\`\n`,
  vtt: 'WEBVTT\n\nNOTE hi\n\nid\n00:01.000 --> 00:02.000 line:0\n<v.a Ann>Hi <ruby>漢<rt>kan</rt></ruby></v>.\n\n00:02.000 --> 00:03.000\n>> Hi <00:00:02.500><c>all</c>\n',
  sbv: '0:00:01.000,0:00:02.000\n[Ann] Hello[br]there\n\n0:00:02.000,0:00:03.000\n[music]\n',
  oldTeams: '0:0:1.90 --> 0:0:2.100\nAnn Lee\nHello.\n0:0:3.0 --> 0:0:4.0\nBo Ray\nHi.\n',
  ass: '[Events]\nFormat: Layer, Start, End, Style, Name, Effect, Text\nDialogue: 0,0:00:01.00,0:00:02.00,D,Ann,,{\\b1\\t(1,2,\\fs9)}Hi\\Nall{\\p1}m 0 0 l 1 1{\\p0}\n',
  ttml: '<?xml version="1.0"?><!-- c --><tt xmlns="urn:t" xmlns:m="urn:m" frameRate="25" frameRateMultiplier="1 1" tickRate="10"><m:agent id="a"><m:name>Ann</m:name></m:agent><body><div timeContainer="seq"><p begin="1s" end="00:00:02:05" m:agent="a">Hi<br/><span>all&nbsp;</span></p><p dur="20t"><![CDATA[Bye]]></p></div></body></tt>',
  srv1: '<transcript><text start="1" dur="2">Hi &amp;#39;all</text><text start="2">Bye</text></transcript>',
  srv3: '<timedtext><body><p t="1000" d="2000"><s>Hi</s></p></body></timedtext>',
  json3: '{"events":[{"tStartMs":1000,"dDurationMs":2000,"wWinId":1,"segs":[{"utf8":"Hi"}]}]}',
  whisper:
    '{"segments":[{"start":1,"end":"0:02","text":"Hi. Dr. Lee.","speaker":1},{"start":3,"duration":2,"text":"Bye"}]}',
  whisperCpp: '{"transcription":[{"offsets":{"from":0,"to":900},"text":"Hi"},{"timestamp":[1,null],"text":"Bye"}]}',
  tsv: 'start\tend\ttext\n0\t1000\tHi\n1000\t2000\t"Bye\n',
  csv: '"Start Time",end,speaker,text\n0:01,0:02,Ann,"Hi, all"\n',
  bracketed: '[0:01] Ann: Hello. Bye.\n[0:05 - 0:07] Bo (he): 你好。\n',
  teams: 'Title\nAnn Lee   0:01\nHello.\nBo Ray   0:05\nHi.\nAnn Lee stopped transcription\n',
  zoom: '[Ann] 14:02:11\nHello.\n\n[Bo] 14:02:15\nHi.\n',
  named: 'Ann (00:01): Hello.\nBo (00:05): Hi.\n',
  youtube: '0:01\nAnn\nHello.\n0:05\nBo\nHi.\n',
};

export const WORD_XML =
  '<w:document xmlns:w="urn:w"><w:body><w:p><w:pPr/><w:r><w:t>Ann   0:01</w:t><w:br/><w:t>Hello.</w:t></w:r></w:p>' +
  '<w:tbl><w:tr><w:tc><w:p><w:t>Bo</w:t></w:p></w:tc><w:tc><w:t>0:05</w:t></w:tc></w:tr></w:tbl></w:body></w:document>';

export const MANIFESTS = {
  lines:
    '{"id":1,"video":"a.mp4","query":"Why?","from":"1:30"},\n# note\n{"audio":"b.wav","Question":"Who?","settings":{"planning":{"max_steps":2}}}\n',
  list: '[{"video":"a.mp4","query":"Why?","choices":["a","b"]}]',
  csv: 'Title\nid,video,query,choices,to,speakers,settings\n1,a.mp4,"Why, ""so""\nlong?",a|b,1e2,2,"{""planning"":{}}"\n',
  fenced: '```\nvideo;query\nC:\\é.mp4;Why?\n```\n',
};

export const TIMES = ['90', '1:30', '01:02:03,5', '1m30s', '1 week 2 days 3.5 hours'];

export const QUESTIONS = [
  'What is said between 1:30 and two minutes thirty in the video?',
  'Summarise the last five and a half minutes of the talk, in three bullets.',
  'When does she mention the roof, after the 3rd minute and before 1h 2m?',
  'What happens from the very start to around minute 10, or 20 seconds before the end?',
  'And then, what is shown right after that at the 5-minute mark?',
];

export const REPLIES = [
  '{"answered":true,"shape":"list","statements":[{"quote":"a \\"b\\"","start":1,"end":"2s","text":"x\ny"},],"clarify":null}',
  '<think>\nHm.\n</think>\n```json\n{"answered":"True","statements":[{"quote":"","start":1,"end":2,"text":"a"},{"quote":"cut',
];

export const ERROR_BODIES = [
  '{"error":{"message":"Try again in 2.5s","param":"n","metadata":{"raw":"{\\"detail\\":[\\"no\\"]}"}}}',
  '[{"error":"Unauthorized"}]',
  '<html>502</html>',
];

export const STREAMS = [
  'data: {"choices":[{"delta":{"reasoning":"Hm","content":"Hi"}}]}\n\ndata: {"choices":[{"finish_reason":"stop"}],"usage":{"prompt_tokens":3,"total_tokens":9}}\n\ndata: [DONE]\n\n',
  '{"choices":[{"message":{"content":"Hi"},"finish_reason":"length"}],"usage":{"completion_tokens":1}}',
];

const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** A header, a segment of unknown size, and a cluster at 1 s with a simple block and a grouped one. */
export const MATROSKA = hex(
  '1a45dfa3 84 42868101 18538067 01ffffffffffffff 1f43b675 96 e7 82 03e8 a3 86 81 0000 80 aabb a0 88 a1 86 81 0028 00 ccdd',
);

/** A packet of stream 0x100 that starts a frame at 10 s, after an adaptation field. */
export const TS_PACKET = Buffer.concat([hex('47410030 01 00 000001e0 0000 8080 05 21003777 41')], 188);
