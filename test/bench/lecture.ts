import { copyFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formatTranscript } from '../../src/transcripts/format-transcript.js';
import { ffmpeg } from '../support/generate.js';
import { type Stack, TALK } from '../support/stack.js';
import { bareNode, mb, measureCommand, median, report, s, timed, times, withWorker } from './measure.js';
import { lectureOf, linesOfSlide } from './recordings.js';

const QUESTION = 'What will the new roof cost?';
const SUBJECTS = ['the roof', 'the van', 'Sunday hours', 'new members', 'the budget', 'summer reading', 'the survey'];

/** An hour of lecture: its first question, later ones, and the first question if it comes with a transcript. */
export async function lecture() {
  const file = await lectureOf(60);
  const lines = await withWorker({}, async (stack) => {
    const [started, runId] = [performance.now(), await stack.sonic.start({ video: file, query: QUESTION })];
    const [first, { json, megabytes }] = await Promise.all([
      firstAnswerSoFar(stack, runId).then(() => (performance.now() - started) / 1000),
      measureCommand(stack, 'show', runId, '--wait'),
    ]);
    const seconds = (performance.now() - started) / 1000;
    const figure = `${s(seconds)}, ${times(3600 / seconds)} real time, ${mb(megabytes)}`;
    report(
      'The first question about an hour of lecture',
      figure,
      'at least 10×, under 3 GB',
      seconds <= 360 && megabytes < 3000,
    );
    report('  its first answer so far', s(first));
    await laterQuestions(stack, file);
    return stack.sonic.library.transcript(json.recording_id);
  });
  await withWorker({}, async (stack) => {
    const sound = join(dirname(stack.home), 'lecture.m4a');
    await ffmpeg(['-i', file, '-vn', '-c', 'copy', sound]);
    writeFileSync(sound.replace('.m4a', '.vtt'), formatTranscript(lines, 'vtt'));
    report(
      '  with its sound alone, and a transcript',
      s((await measureCommand(stack, 'ask', sound, QUESTION)).seconds),
    );
  });
}

async function firstAnswerSoFar({ sonic }: Stack, runId: string) {
  for await (const event of sonic.follow(runId)) if (event.type === 'progress' && event.answer_so_far) return;
  throw new Error('The run offered no answer before its last.');
}

async function laterQuestions({ cli, sonic }: Stack, file: string) {
  const command = async (...args: string[]) => {
    const { code, stderr } = await cli(...args);
    if (code !== 0) throw new Error(`sonic ${args[0]} failed: ${stderr}`);
  };
  const kinds: [name: string, target: number, work: (subject: string) => Promise<unknown>][] = [
    ['sonic ask, once it is indexed', 8, (subject) => command('ask', file, `What is said about ${subject}?`)],
    ['the same through the API', 3, (subject) => sonic.ask({ video: file, query: `What about ${subject}?` })],
    ['sonic search', 5, (subject) => command('search', subject)],
  ];
  for (const [name, target, work] of kinds) {
    await work('the town');
    const [bare, own] = [[], []];
    for (const subject of SUBJECTS) {
      bare.push((await timed(bareNode)).seconds);
      own.push((await timed(() => work(subject))).seconds);
    }
    const ratio = median(own) / median(bare);
    const figure = `${s(median(own))}, ${times(ratio)} bare Node's ${Math.round(1000 * median(bare))} ms`;
    report(`  ${name}`, figure, `at most ${target}×`, ratio <= target);
  }
}

export async function speakerBesideSlides() {
  const minutes = 15;
  const file = await lectureOf(minutes, { movingSpeaker: true });
  const index = (screen_text: boolean) =>
    withWorker({ perception: { screen_text } }, async (stack) => {
      const { json, seconds } = await measureCommand(stack, 'index', file);
      return { seconds, shown: await stack.sonic.library.transcript(json[0].recording_id, 'screen_text') };
    });
  const [speech, all] = [await index(false), await index(true)];
  const ratio = all.seconds / speech.seconds;
  const figure = `${s(all.seconds)}, ${times(ratio)} the ${s(speech.seconds)} of its speech and speakers`;
  report(`${minutes} minutes of lecture with a moving speaker`, figure, 'at most 1.3×', ratio <= 1.3);
  const wanted = Array.from({ length: minutes }, (_, i) =>
    linesOfSlide(i + 1).map((line) => ({ line, sec: i * 60 + 30 })),
  );
  const isRead = ({ line, sec }) =>
    all.shown.some(({ start, end, text }) => start < sec && sec < end && text.includes(line));
  report('  lines of its slides read', `${wanted.flat().filter(isRead).length} of ${wanted.flat().length}`);
}

/** A question about a new recording, on an idle worker and on one whose cores a batch is using. */
export async function besideBatch() {
  const ask = async (stack: Stack) => (await measureCommand(stack, 'ask', TALK, QUESTION)).seconds;
  const alone = await withWorker({}, ask);
  const beside = await withWorker({}, async (stack) => {
    const manifest = join(dirname(stack.home), 'rows.jsonl');
    const video = join(dirname(stack.home), 'lecture.mp4');
    copyFileSync(await lectureOf(60), video);
    writeFileSync(manifest, `${JSON.stringify({ video, query: QUESTION })}\n`);
    await stack.cli('batch', manifest, '--output', `${manifest}.out.jsonl`, '--detach');
    while ((await stack.sonic.library.list()).length === 0) await new Promise((resolve) => setTimeout(resolve, 200));
    return ask(stack);
  });
  report('A first question beside a batch', `${s(beside)}, ${times(beside / alone)} its ${s(alone)} on an idle worker`);
}
