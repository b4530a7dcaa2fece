// `npm run bench [-- NAME...]`: each figure beside its baseline from the same run. It needs Linux and a quiet machine.
import { availableParallelism, cpus } from 'node:os';
import { setup } from '../support/fetch-assets.js';
import { ffmpeg } from '../support/generate.js';
import { cleanEnv, NO_PERCEPTION, type Stack, spawnCli, TALK } from '../support/stack.js';
import { startStandIn } from '../support/stand-in-server.js';
import { startTinyOmni } from '../support/tiny-omni.js';
import { claims } from './claims.js';
import { heldOut } from './held-out.js';
import { benchHttp } from './http.js';
import { besideBatch, lecture, speakerBesideSlides } from './lecture.js';
import { library, thousand } from './library.js';
import { transcript } from './long-transcript.js';
import { bareNode, mb, measureCommand, medianSeconds, report, s, times, withWorker } from './measure.js';
import { meetings } from './meetings.js';
import { hoursOfVideo } from './recordings.js';
import { search } from './search.js';
import { context } from './small-context.js';
import { benchSpeakers } from './speakers.js';
import { speech } from './speech.js';
import { vocabulary } from './vocabulary.js';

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
    report(
      'Index an hour',
      `${s(seconds)}, ${times(seconds / floor)} the floor`,
      'at most 1.4×',
      seconds <= 1.4 * floor,
    );
    report('  the worker and its children', mb(megabytes), 'at most 600 MB', megabytes <= 600);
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
    const figure = `slots busy ${share(seconds)} of the whole command`;
    report('Captions of 5 s, 10 in parallel', figure, 'at least 92%', busySec / seconds >= 0.92);
    report('  of the indexing step alone', share(indexing));
  }, 5000);
}

async function scale() {
  const measure = (file: string) => withStandIn((stack) => measureCommand(stack, 'index', file));
  const [hour, day] = [await hoursOfVideo(1), await hoursOfVideo(10)];
  const [one, ten] = [await measure(hour), await measure(day)];
  const [time, memory] = [ten.seconds / one.seconds, ten.megabytes / one.megabytes];
  report('Ten hours against one', `${s(ten.seconds)} and ${s(one.seconds)}, ${times(time)}`, 'at most 11×', time <= 11);
  report('  memory', `${mb(ten.megabytes)} and ${mb(one.megabytes)}, ${times(memory)}`, 'at most 1.3×', memory <= 1.3);
}

async function help() {
  const bare = await medianSeconds(21, bareNode);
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
  slides: speakerBesideSlides,
  priority: besideBatch,
  scale,
  questions: heldOut,
  meetings,
  library,
  thousand,
  transcript,
  context,
  claims,
  vocabulary,
  speakers: benchSpeakers,
  http,
  prefix,
  search,
};
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) throw new Error(`There is no benchmark "${unknown}". There are: ${Object.keys(BENCHMARKS).join(', ')}.`);
await setup();
console.log(
  `${availableParallelism()} cores (${cpus()[0]?.model}), Node ${process.version}, ${String(await ffmpeg(['-version'])).split(' Copyright')[0]}`,
);
for (const name of names) await BENCHMARKS[name]();
