import { expect, it } from 'vitest';
import { refusal, startTranscriber } from '../support/stand-in-transcriber.js';
import { openPerception, probe, render, TALK } from './perceive.js';

/** Fails as soon as a local speech model is asked for anything. */
const weights = { whisper: '/no/such/ggml.bin', english_speech: '/no/such/folder' };
const through = (url: string, more = {}) => openPerception({ weights }, { vllm_base_url: url, ...more });

async function hear(url: string, audio: string, { language = undefined, start = 0 } = {}) {
  const media = await probe({ audio });
  return through(url).transcribe(media, { start, end: media.durationSec }, language, {});
}

/** A sentence of five seconds, a pause, and then two words. */
const longThenShort = () =>
  render(
    'two.wav',
    '-t',
    '5.5',
    '-i',
    TALK,
    '-t',
    '1.2',
    '-i',
    TALK,
    '-filter_complex',
    '[0:a]apad=pad_dur=2[a];[a][1:a]concat=v=0:a=1',
  );

it('sends each utterance alone, and times it by the sound', async () => {
  const { url, uploads } = await startTranscriber(({ seconds }) => ` [Music] Said in ${Math.floor(seconds)}\ns. `);
  const file = await render('opening.wav', '-i', TALK, '-t', '18.4');
  const { passages, language } = await hear(url, file, { language: 'German' });
  // As ffmpeg's silencedetect finds them.
  const sounding = [0.38, 5.03, 5.97, 13.34, 14.34, 17.83];
  expect(passages.flatMap(({ start, end }) => [start, end])).toEqual(sounding.map((sec) => expect.closeTo(sec, 0.3)));
  expect(passages.map(({ text }) => text)).toEqual(['Said in 5 s.', 'Said in 7 s.', 'Said in 3 s.']);
  expect([language, ...uploads.map(({ fields }) => fields.language)]).toEqual(['de', 'de', 'de', 'de']);
});

it('sends nothing of a noisy tune, though its start passes for a voice', async () => {
  const { url, uploads } = await startTranscriber();
  const tune = "aevalsrc='0.3*sin(2*PI*t*220*pow(2,mod(floor(t*3)*5,12)/12))*exp(-4*mod(t,1/3))+0.1*random(0)'";
  expect((await hear(url, await render('tune.wav', '-f', 'lavfi', '-i', tune, '-t', '10'))).passages).toEqual([]);
  expect(uploads).toEqual([]);
});

const ENGLISH = 'We will now go through the minutes of the meeting that was held in the winter.';
const GERMAN = 'Wir gehen jetzt gemeinsam das Protokoll der letzten Sitzung durch, die wir vor einem Monat hatten.';

it.each([
  ['plainly English text', () => ENGLISH, 'en', 2],
  [
    'the server',
    ({ fields }) => ({ text: GERMAN, language: fields.response_format === 'json' ? undefined : 'welsh' }),
    'cy',
    3,
  ],
  [
    'the text, if verbose_json is refused',
    ({ fields }) => (fields.response_format === 'json' ? GERMAN : refusal(400, 'No.')),
    'de',
    4,
  ],
])('gives a short utterance the language named by %s', async (_, respond, code, requests) => {
  const { url, uploads } = await startTranscriber(respond);
  expect(await hear(url, await longThenShort())).toMatchObject({ language: code, passages: { length: 2 } });
  expect(uploads.map(({ fields }) => fields.language)).toEqual([...Array(requests - 1).fill(undefined), code]);
  expect(uploads.at(-1)!.seconds).toBeLessThan(2);
});

it("gives two lone words the recording's main language", async () => {
  const { url, uploads } = await startTranscriber(({ seconds }) => ({
    text: 'Hej.',
    language: seconds > 3 ? 'sv' : 'cy',
  }));
  const pause = '[0:a]apad=whole_dur=66[a];[a][1:a]concat=v=0:a=1';
  const file = await render('late.wav', '-t', '5.5', '-i', TALK, '-t', '1.2', '-i', TALK, '-filter_complex', pause);
  expect(await hear(url, file, { start: 40 })).toMatchObject({ language: 'sv', passages: { length: 1 } });
  expect(uploads.at(-1)!.fields.language).toBe('sv');
});

it('drops what only notes a sound, and cuts a loop down to what the sound holds', async () => {
  const { url } = await startTranscriber(({ seconds }, number) => {
    if (number > 2) return 'so on';
    return seconds > 3 ? `And ${'so on, '.repeat(40)}so on.` : '(phone ringing)';
  });
  const { passages } = await hear(url, await longThenShort(), { language: 'en' });
  expect(passages.map(({ text }) => text)).toEqual(['And so on, so on.']);
});

it('names its layer by the model and extra_body, wherever that is served', async () => {
  const [one, same, other] = await Promise.all(
    ['a', 'a', 'b'].map((id) => startTranscriber(undefined, { models: [id] })),
  );
  const prompted = through(one!.url, { extra_body: { prompt: 'Sonic' } });
  const all = [through(one!.url), through(other!.url), prompted, openPerception()];
  const keys = await Promise.all(all.map((perception) => perception.keyOf('speech')));
  expect(new Set(keys).size).toBe(4);
  expect(await through(same!.url).keyOf('speech')).toBe(keys[0]);
});
