import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { access, constants, mkdir, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { assetFolder } from '../../assets/asset.js';
import { examineTool } from '../../assets/examine-tool.js';
import type { Tool } from '../../assets/tool-needs.js';
import { chooseTool } from '../../assets/tools.js';
import { messageOf } from '../../domain/errors.js';
import { TASK_QUEUE } from '../../domain/run.js';
import { cacheFolder } from '../../files/folders.js';
import { findGpus } from '../../model/gpus.js';
import { hasOwnModel } from '../../model/jobs.js';
import { Perception } from '../../perception/perception.js';
import { PERCEPTION_ASSETS } from '../../perception/weights/downloads.js';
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
const PIP_WAIT = { timeout: 60_000, killSignal: 'SIGKILL' } as const;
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
  const [pip] = await Promise.allSettled([run('python3', ['-m', 'pip', '--version'], PIP_WAIT)]);
  if (pip.status === 'rejected')
    return ['problem', `${what} must be downloaded, which needs Python 3 with pip. Install that.`];
  return ['note', `${what} will be downloaded on first need.`];
}

async function tool(name: Tool): Promise<Finding> {
  const choice = await chooseTool(name, { afresh: true });
  if ('own' in choice) return ['ok', `version ${choice.own.version} at ${choice.own.path}`];
  const reason = choice.passedOver ? `${choice.passedOver}, so Sonic uses its own: ` : '';
  const folder = assetFolder(choice.pinned);
  if (!existsSync(folder)) return pending(`${reason}${name}`);
  const path = join(folder, name);
  const { version, fault } = await examineTool(name, path);
  if (fault) return ['problem', `${reason}${path} ${fault}. Delete ${folder}, and it will be downloaded again.`];
  return [reason ? 'note' : 'ok', `${reason}version ${version} at ${path}`];
}

async function temporal(session: Session): Promise<Finding> {
  if (session.embedded) {
    const server = await session.embedded.runningServer();
    const [status, detail] = await tool('temporal');
    if (server) {
      const where = `the embedded server is at 127.0.0.1:${server.port}, and its UI at http://127.0.0.1:${server.uiPort}`;
      return [status, `${where}; ${detail}`];
    }
    const damage = await session.embedded.damage();
    if (damage) {
      const next = 'The next start sets it aside, and names the runs to start again.';
      return [status === 'ok' ? 'note' : status, `the database cannot be used: ${damage}. ${next} Temporal: ${detail}`];
    }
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
