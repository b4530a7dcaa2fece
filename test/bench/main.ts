// `npm run bench [-- NAME...]`: each figure beside its baseline from the same run. It needs Linux and a quiet machine.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { promisify } from 'node:util';
import { parseSync } from 'subtitle';
import { setup } from '../support/fetch-assets.js';
import { ffmpeg } from '../support/generate.js';
import { hasSharedMedia, sharedMedia } from '../support/shared-media.js';
import { cleanEnv, NO_PERCEPTION, type Stack, spawnCli, TALK } from '../support/stack.js';
import { startStandIn } from '../support/stand-in-server.js';
import { startTinyOmni } from '../support/tiny-omni.js';
import { wordErrorRate } from '../support/word-errors.js';
import { benchHttp } from './http.js';
import { library, thousand } from './library.js';
import { transcript } from './long-transcript.js';
import { measureCommand, medianSeconds, report, withWorker } from './measure.js';
import { meetings } from './meetings.js';
import { hourOfLecture, hoursOfVideo } from './recordings.js';
import { benchSearch } from './search.js';
import { context } from './small-context.js';
import { benchSpeakers } from './speakers.js';
import { vocabulary } from './vocabulary.js';

const s = (seconds: number) => `${seconds.toFixed(2)} s`;
const times = (ratio: number) => `${ratio.toFixed(2)}×`;
const mb = (megabytes: number) => `${Math.round(megabytes)} MB`;

/** A caption of about 70 words, as the prompt asks for, and a different one for each window. */
function respond({ schemaName, text }) {
  if (schemaName) return { answered: true, statements: [{ quote: '', start: 600, end: 660, text: 'Bars move.' }] };
  const sentence =
    'Coloured bars move across the picture while a speaker reports on the town library, its roof and its hours. ';
  return `${/\[\d+s - \d+s\]/.exec(text)} ${sentence.repeat(4)}`;
}

async function withStandIn<T>(
  work: (stack: Stack, model: Awaited<ReturnType<typeof startStandIn>>) => Promise<T>,
  delayMs = 0,
) {
  const model = await startStandIn({ respond, delayMs });
  // The stand-in keeps each request, which for ten hours is gigabytes.
  const timer = setInterval(() => model.requests.fill(undefined as any), 1000);
  try {
    return await withWorker({ ...NO_PERCEPTION, model: { vllm_base_url: model.url } }, (stack) => work(stack, model));
  } finally {
    clearInterval(timer);
    await model.close();
  }
}

async function index() {
  const hour = await hoursOfVideo(1);
  const outputs = [
    '-map',
    '0:v',
    '-vsync',
    '0',
    '-c:v',
    'mjpeg',
    '-f',
    'null',
    '-',
    '-map',
    '0:a',
    '-ac',
    '1',
    '-ar',
    '16000',
    '-f',
    'null',
    '-',
  ];
  const floor = await medianSeconds(3, () => ffmpeg(['-skip_frame:v', 'nokey', '-i', hour, ...outputs]));
  report('Floor: one ffmpeg pass over an hour', s(floor));
  await withStandIn(async (stack, model) => {
    const { seconds, megabytes, json } = await measureCommand(stack, 'index', hour);
    report('Index an hour', `${s(seconds)}, ${times(seconds / floor)} the floor`, 'at most 2×', seconds <= 2 * floor);
    report('  the worker and its children', mb(megabytes), 'under 900 MB', megabytes < 900);
    report(
      '  sent',
      `${json[0].evidence.frames} frames, ${Math.round(json[0].evidence.audio_seconds)} s of sound, ${json[0].usage.prompt_tokens} prompt tokens`,
    );
    const before = model.requests.length;
    const tokens: number[] = [];
    const asking = await medianSeconds(5, async (i) => {
      tokens.push(
        (await measureCommand(stack, 'ask', hour, `What happens to roof number ${i}?`)).json.usage.prompt_tokens,
      );
    });
    const captions = model.requests.length - before - 5;
    report(
      'The next question',
      `${s(asking)}, ${times(asking / floor)} the floor, ${captions} caption calls`,
      'at most 0.3×, none',
      asking <= 0.3 * floor && captions === 0,
    );
    report('  sent', `${tokens[0]} prompt tokens`);
  });
}

async function slots() {
  const hour = await hoursOfVideo(1);
  await withStandIn(async (stack, model) => {
    const { json, seconds } = await measureCommand(stack, 'index', hour);
    const indexing = (await stack.sonic.status(json[0].run_id)).steps.find(({ id }) => id === 'index')!.seconds;
    const busySec = (model.requests.length * 5) / 10;
    const share = (of: number) => `${((busySec / of) * 100).toFixed(1)}% of ${s(of)}`;
    report(
      'Captions of 5 s, 10 in parallel',
      `slots busy ${share(indexing)} of indexing`,
      'at least 85%',
      busySec / indexing >= 0.85,
    );
    report("  with the command's start and the file's hash", share(seconds));
  }, 5000);
}

async function speech() {
  if (!hasSharedMedia)
    return report('Speech to text', 'skipped: set SONIC_TEST_MEDIA to a folder with speech/ljspeech_printing.flac');
  const published = parseSync(readFileSync(sharedMedia('speech/ljspeech_printing.srt'), 'utf8')).map(
    ({ data }: any) => data.text,
  );
  await withWorker({ perception: { subtitles: false } }, async (stack) => {
    const { json, seconds } = await measureCommand(stack, 'transcript', sharedMedia('speech/ljspeech_printing.flac'));
    const errors = wordErrorRate(published.join(' '), json.map(({ text }) => text).join(' '));
    const pace = (await stack.sonic.library.list())[0]!.duration_seconds / seconds;
    report(
      'Speech to text',
      `${s(seconds)}, ${times(pace)} real time, ${(errors * 100).toFixed(1)}% word errors`,
      'at least 15×, at most 5%',
      pace >= 15 && errors <= 0.05,
    );
  });
}

async function lecture() {
  const file = await hourOfLecture();
  await withWorker({}, async (stack) => {
    const { json, seconds, megabytes } = await measureCommand(stack, 'index', file);
    report(
      'An hour of lecture',
      `${s(seconds)}, ${times(3600 / seconds)} real time, ${mb(megabytes)}`,
      'at least 10×, under 3 GB',
      seconds <= 360 && megabytes < 3000,
    );
    const passages = await stack.sonic.library.passages(json[0].recording_id);
    report(
      '  found',
      `${JSON.stringify(json[0].passages)}, ${passages.reduce((sum, { text }) => sum + text.length, 0)} characters`,
    );
  });
}

async function scale() {
  const measure = (file: string) => withStandIn((stack) => measureCommand(stack, 'index', file));
  const [hour, day] = [await hoursOfVideo(1), await hoursOfVideo(10)];
  const [one, ten] = [await measure(hour), await measure(day)];
  const [time, memory] = [ten.seconds / one.seconds, ten.megabytes / one.megabytes];
  report('Ten hours against one', `${s(ten.seconds)} and ${s(one.seconds)}, ${times(time)}`, 'at most 11×', time <= 11);
  report('  memory', `${mb(ten.megabytes)} and ${mb(one.megabytes)}, ${times(memory)}`, 'at most 1.3×', memory <= 1.3);
}

async function search() {
  const { hours, passages, p50Ms, p95Ms } = await benchSearch();
  report(
    `Search over ${hours} hours`,
    `${passages} passages, median ${Math.round(p50Ms)} ms, 95th percentile ${Math.round(p95Ms)} ms`,
    'under 300 ms',
    p95Ms < 300,
  );
}

async function help() {
  const bare = await medianSeconds(21, () => promisify(execFile)(process.execPath, ['-e', '']));
  const sonic = await medianSeconds(21, () => spawnCli(['--help'], cleanEnv()).ended);
  report(
    'sonic --help',
    `${Math.round(sonic * 1000)} ms, ${times(sonic / bare)} bare Node's ${Math.round(bare * 1000)} ms`,
    'at most 4×',
    sonic <= 4 * bare,
  );
}

async function http() {
  const { clients, answered, seconds, uploadBytes, memoryRiseMb } = await benchHttp();
  report(`${clients} HTTP clients at once`, `${answered} answered in ${s(seconds)}`, 'all', answered === clients);
  report(
    `An upload of ${(uploadBytes / 2 ** 30).toFixed(1)} GB`,
    `the server grows by ${mb(memoryRiseMb)}`,
    'at most 100 MB',
    memoryRiseMb <= 100,
  );
}

/** The same span, looked at for two different claims, on the real tiny vLLM. */
async function prefix() {
  const server = await startTinyOmni();
  const hits = async () =>
    Number(
      /^vllm:prefix_cache_hits_total\S* (\S+)/m.exec(await (await fetch(new URL('/metrics', server.url))).text())![1],
    );
  const settings = {
    ...NO_PERCEPTION,
    model: { vllm_base_url: server.url },
    reflection: { max_refinement_attempts: 0 },
  };
  await withWorker(settings, async ({ sonic }) => {
    const { run_id } = await sonic.ask({ video: TALK, query: 'What is shown?', to: 15, max_frames: 2 });
    for (const claim of ['A title is shown', 'Somebody speaks']) {
      const before = await hits();
      const { usage } = await sonic.result(
        await sonic.fork(run_id, 'answer', { draft: `${claim} [0:03].`, reflection: true }),
      );
      report(
        `Checking "${claim}" on the tiny vLLM`,
        `${(await hits()) - before} prefix-cache hits in ${usage.prompt_tokens} prompt tokens`,
      );
    }
  }).finally(server.stop);
}

const BENCHMARKS = {
  help,
  index,
  slots,
  speech,
  lecture,
  scale,
  search,
  meetings,
  library,
  thousand,
  transcript,
  context,
  vocabulary,
  speakers: benchSpeakers,
  http,
  prefix,
};
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) throw new Error(`There is no benchmark "${unknown}". There are: ${Object.keys(BENCHMARKS).join(', ')}.`);
await setup();
console.log(
  `${availableParallelism()} cores (${cpus()[0]?.model}), Node ${process.version}, ${String(await ffmpeg(['-version'])).split(' Copyright')[0]}`,
);
for (const name of names) await BENCHMARKS[name]();
