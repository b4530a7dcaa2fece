import { pino } from 'pino';
import { Registry } from 'prom-client';
import { SonicError } from '../../domain/errors.js';
import { addressesOf } from '../../model/address.js';
import { Connection } from '../../model/connection.js';
import { createModels } from '../../model/create.js';
import { Failure } from '../../model/failure.js';
import { resolveEngine } from '../../model/resolve-engine.js';
import { SAMPLE_WAV } from '../../model/sample.js';
import { createTranscriber, type ServedTranscriber } from '../../model/served-transcriber.js';
import { TranscriptionConnection } from '../../model/transcription-connection.js';
import { tryModel } from '../../model/try-model.js';
import { findOnPath } from '../../process/find-on-path.js';
import type { Session } from '../session/session.js';

export type Finding = ['ok' | 'note' | 'problem', string];

/** Long enough for a limit on the rate to pass. */
const LONGEST_WAIT_SEC = 20;

/** Sends one job's model a small real request. The embedded engine is started for it only if `startVllm`. */
export async function checkModel(session: Session, job: 'model' | 'reasoner', startVllm = false): Promise<Finding> {
  const { settings, config } = session;
  const engine = await resolveEngine(settings);
  if (engine === 'local')
    return ['note', 'none, so answers are quoted passages. Set VLLM_BASE_URL, or install vLLM beside a GPU.'];
  const embedded = job === 'model' && engine === 'embedded';
  const addresses = embedded ? [] : addressesOf(settings, job, config.apiKeys);
  if (embedded) {
    const { vllm_command: command, model_path: path } = settings.model;
    if (!findOnPath(command)) return ['problem', `${command} was not found. Install vLLM, or set model.vllm_command.`];
    if (!startVllm)
      return ['ok', `the worker starts ${command} with ${path} on first need. To try that now, add --start-vllm.`];
  } else if (addresses.length === 0) return ['note', 'none beside the reasoner, so nothing is captioned or looked at.'];

  // The request goes to one server, but each must be up.
  await Promise.all(addresses.map((address) => new Connection(address, settings[job], job).modelName())).catch(advise);
  const { home } = session.store;
  const models = await createModels(
    {
      ...settings,
      model: embedded ? settings.model : impatient(settings.model),
      reasoner: impatient(settings.reasoner),
    },
    { home, apiKeys: config.apiKeys, log: pino({ enabled: false }), registry: new Registry() },
  );
  const model = models[job] ?? models.model;
  try {
    const { works, cramped, detail } = await tryModel(model as NonNullable<typeof model>, session.work);
    return [works && !cramped ? 'ok' : 'note', detail];
  } finally {
    await Promise.all(Object.values(models).map((one) => one.close()));
  }
}

/** Sends the transcriber a second of silence, as speech would be sent and as its language would be asked for. */
export async function checkTranscriber({ settings, config: { apiKeys }, work }: Session): Promise<Finding> {
  const own = settings.transcriber;
  const addresses = addressesOf(settings, 'transcriber', apiKeys);
  await Promise.all(addresses.map((address) => new TranscriptionConnection(address, own).describe())).catch(advise);
  const transcriber = createTranscriber(
    { ...settings, transcriber: impatient(own) },
    { apiKeys, log: pino({ enabled: false }) },
  ) as ServedTranscriber;
  try {
    await transcriber.transcribe(SAMPLE_WAV, {}, work);
    const { language } = await transcriber.detectLanguage(SAMPLE_WAV, work);
    const languages = language ? 'and names the language' : 'but names no language, so that is told from the text';
    return ['ok', `${await transcriber.name(work)} transcribes, ${languages}`];
  } finally {
    await transcriber.close();
  }
}

function impatient<T extends { wait_for_server: number }>(own: T): T {
  return { ...own, wait_for_server: Math.min(own.wait_for_server, LONGEST_WAIT_SEC) };
}

function advise(error: unknown): never {
  if (!(error instanceof Failure)) throw error;
  const advice = error.kind === 'misconfigured' ? '' : '. Start the model server, or check its URL.';
  throw new SonicError(error.message + advice);
}
