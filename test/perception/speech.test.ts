import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { InputError, SonicError } from '../../src/domain/errors.js';
import { findOnPath } from '../../src/process/find-on-path.js';
import { hasSharedMedia, sharedMedia } from '../support/shared-media.js';
import { tempDir } from '../support/temp.js';
import { wordErrorRate, wordsOf } from '../support/word-errors.js';
import { openPerception, probe, render, TALK, windowsOf } from './perceive.js';

const perception = openPerception();
/** Fails as soon as Whisper is asked for anything. */
const withoutWhisper = openPerception({ weights: { whisper: '/no/such/ggml.bin' } });

/** From examples/make-talk.sh. */
const OPENING = [
  'Good evening, and welcome to the spring briefing of the town library committee.',
  'Tonight we will cover the past year, the repairs to the building, the new opening hours, and our plans for the summer.',
  'The minutes of the winter meeting were accepted without changes.',
];
const opening = (...filter) => render('opening.wav', '-i', TALK, '-t', '18.4', ...filter);
const firstSentence = (...filter) => render('sentence.wav', '-i', TALK, '-t', '5.5', ...filter);

async function transcribe(by, audio, { edges = [], language = undefined } = {}) {
  const media = await probe({ audio });
  const cuts = [0, ...edges, media.durationSec];
  const windows = edges.length ? cuts.slice(1).map((end, i) => ({ start: cuts[i], end })) : windowsOf(media);
  const parts = await Promise.all(windows.map((window) => by.transcribe(media, window, language, {})));
  const passages = parts.flatMap((part) => part.passages);
  return { passages, text: passages.map(({ text }) => text).join(' '), languages: parts.map((part) => part.language) };
}

describe('English', () => {
  it('gives a passage a sentence, timed to the sound, without Whisper', async () => {
    const { passages, languages } = await transcribe(withoutWhisper, await opening());
    expect(passages.map(({ text }) => wordsOf(text))).toEqual(OPENING.map(wordsOf));
    expect(languages).toEqual(['en']);
    // As ffmpeg's silencedetect finds them.
    const sounding = [0.38, 5.03, 5.97, 13.34, 14.34, 17.83];
    for (const [i, sec] of passages.flatMap(({ start, end }) => [start, end]).entries())
      expect(Math.abs(sec - sounding[i])).toBeLessThan(0.25);
  });

  it('loses and doubles no word when window edges fall inside words', async () => {
    const { text } = await transcribe(withoutWhisper, await opening(), { edges: [2, 9.7, 16.1] });
    // "Our" and "hour" sound the same.
    expect(wordsOf(text.replace(/\bhour\b/i, 'our'))).toEqual(wordsOf(OPENING.join(' ')));
  });

  it('writes a phrase as often as it is said', async () => {
    const eightTimes = 'aresample=16000,atrim=0.25:1.25,aloop=loop=7:size=16000';
    const { text } = await transcribe(perception, await render('again.wav', '-t', '2', '-i', TALK, '-af', eightTimes));
    expect(text.match(/evening/gi)).toHaveLength(8);
  });

  it('hears a very faint recording', async () => {
    const { text } = await transcribe(withoutWhisper, await firstSentence('-af', 'volume=-45dB'));
    expect(wordsOf(text)).toEqual(wordsOf(OPENING[0]));
  });
});

it.each([
  ['silence', 'anullsrc'],
  ['noise', 'anoisesrc=color=pink:amplitude=0.3:seed=1'],
  ['a tune', "aevalsrc='0.3*sin(2*PI*t*220*pow(2,mod(floor(t*3)*5,12)/12))*exp(-4*mod(t,1/3))+0.1*sin(2*PI*110*t)'"],
])('gives no text for %s', async (_, source) => {
  const file = await render('sound.wav', '-f', 'lavfi', '-i', source, '-t', '10');
  for (const language of [undefined, 'German'])
    expect(await transcribe(withoutWhisper, file, { language })).toMatchObject({ text: '', languages: [undefined] });
});

describe('other languages', () => {
  it.skipIf(!findOnPath('espeak-ng'))('follows a recording that changes language', async () => {
    const spanish = 'Buenos días a todos. La reunión empieza a las nueve. Muchas gracias por su atención.';
    const spoken = join(tempDir(), 'es.wav');
    execFileSync('espeak-ng', ['-v', 'es', '-s', '150', '-w', spoken, spanish]);
    const inputs = ['-i', await firstSentence(), '-i', spoken];
    const file = await render('both.wav', ...inputs, '-filter_complex', 'concat=v=0:a=1');
    const [first, ...rest] = (await transcribe(perception, file)).passages.map(({ text }) => text);
    expect(wordsOf(first)).toEqual(wordsOf(OPENING[0]));
    expect(wordErrorRate(spanish, rest.join(' '))).toBeLessThanOrEqual(0.2);
  });

  it('goes to Whisper for a language that is given, and names its weights when they are missing or bad', async () => {
    const file = await firstSentence();
    const missing = transcribe(withoutWhisper, file, { language: 'de' });
    await expect(missing).rejects.toThrow(InputError);
    await expect(missing).rejects.toThrow('perception.weights.whisper (/no/such/ggml.bin)');

    const whisper = join(tempDir(), 'ggml.bin');
    writeFileSync(whisper, 'not a model');
    const bad = transcribe(openPerception({ weights: { whisper } }), file, { language: 'de' });
    await expect(bad).rejects.toThrow(SonicError);
    await expect(bad).rejects.toThrow(`${whisper} do not load`);
  });
});

// Whisper takes minutes on an old processor.
describe.skipIf(!hasSharedMedia)('real recordings', { timeout: 600_000 }, () => {
  const published = (name) => readFileSync(sharedMedia(`speech/${name}`), 'utf8').replace(/^\d+\r?\n.*-->.*$/gm, '');

  it('gets at most 5% of an English reading wrong, in utterances of at most 15 s', async () => {
    const { passages, text } = await transcribe(withoutWhisper, sharedMedia('speech/ljspeech_printing.flac'));
    expect(wordErrorRate(published('ljspeech_printing.srt'), text)).toBeLessThanOrEqual(0.05);
    expect(Math.max(...passages.map(({ start, end }) => end - start))).toBeLessThanOrEqual(15);
  });

  it('takes a noisy archive recording for English without Whisper', async () => {
    const { text } = await transcribe(withoutWhisper, sharedMedia('speech/jfk_moon.mp3'));
    expect(wordErrorRate(published('jfk_moon.txt'), text)).toBeLessThanOrEqual(0.12);
  });

  it('detects German and gets at most 20% of it wrong', async () => {
    const { text, languages } = await transcribe(perception, sharedMedia('speech/de_simplicissimus.mp3'));
    expect(languages).toEqual(['de', 'de']);
    expect(wordErrorRate(published('de_simplicissimus.txt'), text)).toBeLessThanOrEqual(0.2);
  });

  const crossTalk = sharedMedia('../speakers/tst00.flac');
  it.skipIf(!existsSync(crossTalk))('takes four people who talk over each other for English, and warns', async () => {
    const media = await probe({ audio: crossTalk });
    const transcript = await perception.transcribe(media, windowsOf(media)[0], undefined, {});
    expect(transcript).toMatchObject({ language: 'en', warnings: [{ code: 'language_unsure' }] });
  });

  it('gives no text for a short sound that is heard as a single character', async () => {
    expect((await transcribe(perception, sharedMedia('formats/stereo.opus'))).text).toBe('');
  });

  it('gives no text for music', async () => {
    expect((await transcribe(withoutWhisper, sharedMedia('video/gnome_launch_apps.webm'))).text).toBe('');
  });
});
