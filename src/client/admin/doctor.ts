import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { access, constants, mkdir, statfs } from 'node:fs/promises';
import { promisify } from 'node:util';
import { assetFolder } from '../../assets/asset.js';
import { type Tool, toolAsset, toolPath } from '../../assets/tools.js';
import { messageOf } from '../../domain/errors.js';
import { TASK_QUEUE } from '../../domain/run.js';
import { cacheFolder } from '../../files/folders.js';
import { findGpus } from '../../model/gpus.js';
import { hasOwnModel } from '../../model/jobs.js';
import { Perception } from '../../perception/perception.js';
import { PERCEPTION_ASSETS } from '../../perception/weights/downloads.js';
import { findOnPath } from '../../process/find-on-path.js';
import { countWorkers, noWorker } from '../runs/activity-notices.js';
import type { Session } from '../session/session.js';
import { checkModel, checkTranscriber, type Finding } from './check-models.js';

/** A `note` needs no action; a `problem` stops runs. */
export interface Check {
  name: string;
  status: 'ok' | 'note' | 'problem';
  detail: string;
}

const LOW_DISK_BYTES = 2 ** 30;
const run = promisify(execFile);

/** Looks at everything that a run depends on. It downloads and starts nothing, unless told to start vLLM. */
export function runChecks(session: Session, startVllm = false): Promise<Check[]> {
  const checks: Record<string, () => Promise<Finding>> = {
    ffmpeg: () => tool('ffmpeg'),
    ffprobe: () => tool('ffprobe'),
    Temporal: () => temporal(session),
    Model: () => checkModel(session, 'model', startVllm),
    ...(hasOwnModel(session.settings, 'reasoner') && { Reasoner: () => checkModel(session, 'reasoner') }),
    ...(hasOwnModel(session.settings, 'transcriber') && { Transcriber: () => checkTranscriber(session) }),
    Weights: () => weights(session),
    GPU: gpu,
    Store: () => disk(session.store.home, 'SONIC_HOME'),
    Cache: () => disk(cacheFolder(), 'SONIC_CACHE'),
  };
  return Promise.all(
    Object.entries(checks).map(async ([name, check]) => {
      const [status, detail] = await check().catch((error: unknown): Finding => ['problem', messageOf(error)]);
      return { name, status, detail };
    }),
  );
}

async function pending(what: string): Promise<Finding> {
  const [pip] = await Promise.allSettled([run('python3', ['-m', 'pip', '--version'])]);
  if (pip.status === 'rejected')
    return ['problem', `${what} must be downloaded, which needs Python 3 with pip. Install that.`];
  return ['note', `${what} will be downloaded on first need.`];
}

async function tool(name: Tool): Promise<Finding> {
  if (!findOnPath(name) && !existsSync(assetFolder(toolAsset(name)))) return pending(name);
  const path = await toolPath(name);
  try {
    const { stdout } = await run(path, [name === 'temporal' ? '--version' : '-version'], { timeout: 20_000 });
    return ['ok', `${/version \S+/.exec(stdout)?.[0] ?? 'found'} at ${path}`];
  } catch (error) {
    return ['problem', `${path} does not run. Remove or replace it. ${messageOf(error).trim()}`];
  }
}

async function temporal(session: Session): Promise<Finding> {
  if (session.embedded) {
    const server = await session.embedded.runningServer();
    if (server)
      return [
        'ok',
        `the embedded server is at 127.0.0.1:${server.port}, and its UI at http://127.0.0.1:${server.uiPort}`,
      ];
    const [status, detail] = await tool('temporal');
    return [status, status === 'ok' ? `${detail}; commands start the server when they need it` : detail];
  }
  const client = await session.temporal();
  const workers = await countWorkers(client, TASK_QUEUE).catch((error: unknown) => {
    throw new Error(
      `Temporal refused the request: ${messageOf(error)}. Check TEMPORAL_NAMESPACE and TEMPORAL_API_KEY.`,
    );
  });
  return workers > 0
    ? ['ok', `${workers} worker(s) polling at ${(await session.service()).connection.address}`]
    : ['problem', noWorker(TASK_QUEUE)];
}

async function weights({ settings }: Session): Promise<Finding> {
  // Hashing a user's own weights shows that they can be read.
  const perception = new Perception(settings.perception, settings.limits);
  await Promise.all((['speech', 'screen_text', 'embeddings'] as const).map((job) => perception.keyOf(job)));
  await Promise.all((['speaker_segmentation', 'speaker_embedding'] as const).map((name) => perception.identify(name)));
  const { english_speech: _moonshine, whisper: _whisper, ...others } = PERCEPTION_ASSETS;
  const needed = Object.values(
    settings.perception.speech && hasOwnModel(settings, 'transcriber') ? others : PERCEPTION_ASSETS,
  );
  const missing = [...new Set(needed)].filter((asset) => !existsSync(assetFolder(asset)));
  return missing.length > 0 ? pending(missing.map(({ title }) => title).join(', ')) : ['ok', 'all downloaded'];
}

async function gpu(): Promise<Finding> {
  const gpus = await findGpus();
  return gpus.length > 0 ? ['ok', gpus.join(', ')] : ['note', 'none found. Only the embedded engine needs one.'];
}

async function disk(folder: string, variable: string): Promise<Finding> {
  try {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
  } catch (error) {
    return ['problem', `${folder} cannot be written to. Set ${variable} to a folder that can. ${messageOf(error)}`];
  }
  const { bavail, bsize } = await statfs(folder);
  const free = `${((bavail * bsize) / 2 ** 30).toFixed(1)} GB free in ${folder}`;
  return bavail * bsize < LOW_DISK_BYTES
    ? ['problem', `only ${free}. Free some space, or set ${variable}.`]
    : ['ok', free];
}
