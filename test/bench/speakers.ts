import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { settingsSchema } from '../../src/domain/settings.js';
import type { SpeakerTurn } from '../../src/domain/speakers.js';
import type { Span } from '../../src/domain/time.js';
import { probeMedia } from '../../src/media/probe.js';
import { readSound, toWav } from '../../src/media/sound.js';
import { Perception } from '../../src/perception/perception.js';
import { groupPrints } from '../../src/perception/speakers/group-prints.js';
import { printVoices } from '../../src/perception/speakers/print-voices.js';
import { turnsOf } from '../../src/store/labels/labels.js';
import { listSpeakers } from '../../src/store/speakers.js';
import { Store } from '../../src/store/store.js';
import { VoicePrints } from '../../src/store/voice-prints.js';
import { conversationOf, talkOf } from '../support/conversation.js';
import { diarizationErrors, errorRate, shareRight, turnsOfVoices } from '../support/diarization-error.js';
import { hasSharedMedia, sharedMedia } from '../support/shared-media.js';
import type { Stack } from '../support/stack.js';
import { report, withWorker } from './measure.js';

const READERS = ['speech/ljspeech_printing.flac', 'speech/sonnet1.mp3', 'speech/de_simplicissimus.mp3'];
const TEN_MINUTES_SEC = 600;
const percent = (share: number) => `${(100 * share).toFixed(1)}%`;

/** Who speaks when, by the list of speakers and by the transcript's lines. */
async function hear({ sonic, home }: Stack, audio: string) {
  const { recording_id: id } = await sonic.index({ audio });
  const speakers = await listSpeakers(new Store(home), id);
  const lines = turnsOf(await sonic.library.passages(id));
  return { id, count: speakers.length, turns: turnsOfVoices(speakers.map(({ turns }) => turns)), lines };
}

async function meetings(stack: Stack) {
  const folder = sharedMedia('../speakers');
  if (!existsSync(folder)) return report('Diarization error', `skipped: there is no ${folder}`);
  const truths = new Map<string, SpeakerTurn[]>();
  for (const line of readFileSync(join(folder, 'truth.rttm'), 'utf8').trim().split('\n')) {
    const [, clip, , start, length, , , speaker] = line.split(/\s+/);
    truths.set(clip, [...(truths.get(clip) ?? []), { start: +start, end: +start + +length, speaker }]);
  }
  const clips = [];
  for (const [name, truth] of truths) clips.push({ name, truth, ...(await hear(stack, join(folder, `${name}.flac`))) });
  for (const prefixes of [['trn'], ['dev'], ['tst'], ['trn', 'dev']]) {
    const some = clips.filter(({ name }) => prefixes.includes(name.slice(0, 3)));
    const rate = (found: (clip: any) => SpeakerTurn[]) =>
      percent(errorRate(some.map((clip) => diarizationErrors(clip.truth, found(clip)))));
    const counted = some.filter(({ truth, count }) => new Set(truth.map(({ speaker }) => speaker)).size === count);
    report(
      `Diarization error on ${prefixes.join(' and ')}`,
      `${rate(({ turns }) => turns)}; by the lines ${rate(({ lines }) => lines)}; ` +
        `as one speaker ${rate(({ turns }) => turnsOfVoices([turns]))}; right count in ${counted.length} of ${some.length}`,
    );
  }
}

async function readers(stack: Stack, folder: string) {
  const counts: number[] = [];
  for (const file of READERS) counts.push((await hear(stack, sharedMedia(file))).count);
  report(
    'Labels for one reader alone',
    counts.join(', '),
    '1',
    counts.every((count) => count === 1),
  );

  const voices = {};
  for (const file of READERS) voices[file] = await talkOf('-i', sharedMedia(file));
  const { pcm, truth } = conversationOf(voices, {
    durationSec: TEN_MINUTES_SEC,
    turnSec: [3, 20],
    gapSec: 0.3,
    seed: 2,
  });
  const audio = join(folder, 'readers.wav');
  writeFileSync(audio, toWav(pcm));
  const { id, count, turns, lines } = await hear(stack, audio);
  const { speech, missed, confused } = diarizationErrors(truth, lines, 0);
  const [byTurns, byLines] = [shareRight(truth, turns), 1 - confused / (speech - missed)];
  report(
    'Three readers for ten minutes',
    `${count} labels; under the right one are ${percent(byTurns)} of the turns and ${percent(byLines)} of the lines`,
    '3 labels, 95%',
    count === 3 && Math.min(byTurns, byLines) >= 0.95,
  );
  report("  the lines, with the readers' pauses between them counted as wrong", percent(shareRight(truth, lines)));
  await tenHours(new Store(stack.home), id, truth);
}

/** The stored prints of the ten minutes, sixty times over. */
async function tenHours(store: Store, id: string, truth: SpeakerTurn[]) {
  const key = readdirSync(store.folderOf(id))
    .find((name) => name.startsWith('voices-'))!
    .slice('voices-'.length);
  const prints = new VoicePrints(store, id, key);
  const stored = await Promise.all((await prints.windows()).map((window) => prints.read(window)));
  const laps = Array.from({ length: 60 }, (_, lap) => lap * TEN_MINUTES_SEC);
  const later = (sec: number) => (turn) => ({ ...turn, start: turn.start + sec, end: turn.end + sec });
  const windows = laps.flatMap((sec) =>
    stored.map((window) => window!.map((print) => ({ ...print, turns: print.turns.map(later(sec)) }))),
  );
  const [cpu, memory] = [process.cpuUsage(), process.memoryUsage.rss()];
  const voices = await groupPrints(windows, undefined);
  const [seconds, megabytes] = [process.cpuUsage(cpu).user / 1e6, (process.memoryUsage.rss() - memory) / 2 ** 20];
  const right = shareRight(
    laps.flatMap((sec) => truth.map(later(sec))),
    turnsOfVoices(voices),
  );
  report(
    'Grouping ten hours of those voices',
    `${windows.flat().length} prints, ${voices.length} labels, ${percent(right)} right, ` +
      `${seconds.toFixed(1)} CPU seconds, ${Math.round(megabytes)} MB more`,
    '3 labels, 95%',
    voices.length === 3 && right >= 0.95,
  );
}

/** CPU seconds of this process and of the models' own, with their loading, for a second of one reader's speech. */
async function cost() {
  const { perception: settings, limits } = settingsSchema.parse({ perception: { cores: 1 } });
  const media = await probeMedia({ audio: sharedMedia(READERS[0]) }, { limits });
  const windows = [0, 60, 120].map((start) => ({ start, end: start + 60 }));
  // User and system time, of the process and of its children that have ended, in hundredths of a second.
  const cpuSec = () =>
    readFileSync('/proc/self/stat', 'utf8')
      .split(') ')[1]
      .split(' ')
      .slice(11, 15)
      .reduce((sum, ticks) => sum + +ticks / 100, 0);
  const costOf = async (work: (perception: Perception, window: Span) => Promise<unknown>) => {
    const [perception, before] = [new Perception(settings, limits), cpuSec()];
    for (const window of windows) await work(perception, window);
    await perception.close();
    return ((cpuSec() - before) / (60 * windows.length)).toFixed(3);
  };
  const voices = await costOf(async (perception, window) => {
    const { pcm } = await readSound(media, window, { limits });
    return printVoices({ pcm, startSec: window.start, lines: [] }, window, perception.inferFor({}));
  });
  const words = await costOf((perception, window) => perception.transcribe(media, window, undefined, {}));
  report('CPU seconds for a second of speech', `${voices} for the voices, ${words} for the words`);
}

export async function benchSpeakers() {
  if (!hasSharedMedia) return report('Speakers', 'skipped: set SONIC_TEST_MEDIA');
  await cost();
  const folder = mkdtempSync(join(tmpdir(), 'sonic-bench-'));
  await withWorker({ perception: { subtitles: false } }, async (stack) => {
    await meetings(stack);
    await readers(stack, folder);
  }).finally(() => rmSync(folder, { recursive: true }));
}
