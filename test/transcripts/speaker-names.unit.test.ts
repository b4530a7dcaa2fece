import { describe, expect, it } from 'vitest';
import { parseTranscript } from '../../src/transcripts/parse-transcript.js';

/** One cue a second, with no gaps. */
function vtt(texts: string[]): string {
  const clock = (sec: number) => `00:${String(sec).padStart(2, '0')}.000`;
  return `WEBVTT\n\n${texts.map((text, i) => `${clock(i)} --> ${clock(i + 1)}\n${text}\n\n`).join('')}`;
}
const said = (...texts: string[]) =>
  parseTranscript(vtt(texts), 'a.vtt').map(({ speaker, text }) => `${speaker ?? '?'}|${text}`);

describe('voice tags', () => {
  it('name a cue, and no later one', () => {
    expect(said('<v.loud R&amp;D lead>We are\nlate.</v>', 'Why?', '<v Ann>Ann: Rain.')).toEqual([
      'R&D lead|We are late.',
      '?|Why?',
      'Ann|Rain.',
    ]);
  });

  it('share a cue’s time when there are several', () => {
    expect(parseTranscript(vtt(['- <v Ann>Is it</v>?\n- <v Bo>It is.']), 'a.vtt')).toEqual([
      { start: 0, end: 0.5, speaker: 'Ann', text: 'Is it?' },
      { start: 0.5, end: 1, speaker: 'Bo', text: 'It is.' },
    ]);
  });

  it('leave a colon in the words alone', () => {
    expect(said('<v Ann>Paris: Too far.', '<v Bo>Rome: Closer.')).toEqual(['Ann|Paris: Too far.', 'Bo|Rome: Closer.']);
  });
});

describe('a vote', () => {
  it.each([
    [
      ['<v A>aye', '<v B>aye', '<v C>aye', '<v D>no'],
      ['A|aye', 'B|aye', 'C|aye', 'D|no'],
    ],
    [
      ['Ann: aye', 'Bo: aye', 'Cy: no'],
      ['Ann|aye', 'Bo|aye', 'Cy|no'],
    ],
    [
      ['Yes.', 'Yes.', 'Yes.', 'No.'],
      ['?|Yes.', '?|Yes.', '?|Yes.', '?|No.'],
    ],
  ])('keeps every voice of %j', (cues, lines) => {
    expect(said(...cues)).toEqual(lines);
  });
});

describe('names before the words', () => {
  it.each([
    ['Dr. Ana de la Cruz: Hello.', 'Dr. Ana de la Cruz|Hello.'],
    ['Kim Lee (she/her): Hello.', 'Kim Lee (she/her)|Hello.'],
    ['>> THE CHAIR: Hello.', 'THE CHAIR|Hello.'],
    ['[SPEAKER_00]: Hello.', 'SPEAKER_00|Hello.'],
    ['(speaker 1) Hello.', 'speaker 1|Hello.'],
    ['(Kim Lee)\nHello.', 'Kim Lee|Hello.'],
    ['Kim Lee:\nHello.', 'Kim Lee|Hello.'],
    ['Élodie : Bonjour.', 'Élodie|Bonjour.'],
    ['王芳：你好。', '王芳|你好。'],
  ])('reads %j', (cue, line) => {
    expect(said(cue)).toEqual([line]);
  });

  it.each([
    'Note: The hall is shut.',
    'WARNING: Wet floor.',
    'Step 2: Add water.',
    'At 10:30 we start.',
    '10:30: Coffee.',
    'See https://example.org now.',
    'Here is the thing: Nobody came.',
    'He said: Go home.',
    '[Music] Welcome back.',
  ])('finds no name in %j', (cue) => {
    expect(said(cue)).toEqual([`?|${cue}`]);
    expect(said('Ann: Hello.', cue, 'Bo: Thanks.')).toEqual(['Ann|Hello.', `Ann|${cue}`, 'Bo|Thanks.']);
  });

  it('takes no heading in plain subtitles for a name', () => {
    const cues = ['We toured a lot.', 'Paris: The best stop.', 'Then we flew on to', 'Rome: Hot and loud.', 'The end.'];
    expect(said(...cues)).toEqual(cues.map((cue) => `?|${cue}`));
  });

  it('holds a name for the whole turn, where only turns are named', () => {
    expect(said('Ann: We met.', 'It rained.', '[thunder]', 'We left.', '>> Why?', 'Bo: I know.\nAnn: Hush.')).toEqual([
      'Ann|We met.',
      'Ann|It rained.',
      '?|[thunder]',
      'Ann|We left.',
      '?|>> Why?',
      'Bo|I know.',
      'Ann|Hush.',
    ]);
  });

  it('holds a name for one cue, where every cue is named', () => {
    expect(said('kim lee: One.', 'kim lee: Two.', 'kim lee: Three.', 'Hello?').slice(2)).toEqual([
      'kim lee|Three.',
      '?|Hello?',
    ]);
  });

  it('holds a name for one sentence, where few are named', () => {
    expect(said('Who is there?', 'JOHN: It is only', 'your brother.', 'Come in.')).toEqual([
      '?|Who is there?',
      'JOHN|It is only',
      'JOHN|your brother.',
      '?|Come in.',
    ]);
  });

  it('keeps rolling captions once', () => {
    expect(said('ANN: we begin', 'ANN: we begin\nBO: with', 'ANN: we begin\nBO: with tea')).toEqual([
      'ANN|we begin',
      'BO|with tea',
    ]);
  });
});

it.each(['Name', 'Actor'])('reads the speakers of ASS from the column %s', (column) => {
  const ass = `[Events]
Format: Layer, Start, End, Style, ${column}, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:01.00,0:00:02.00,Default,Ann,0,0,0,,aye
Dialogue: 0,0:00:01.00,0:00:02.00,Default,Bo,0,0,0,,aye`;
  expect(parseTranscript(ass, 'a.ass').map((line) => line.speaker)).toEqual(['Ann', 'Bo']);
});
