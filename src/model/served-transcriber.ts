import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { SetupError } from '../domain/errors.js';
import type { Settings } from '../domain/settings.js';
import { boundedWait, type WorkContext } from '../domain/work-context.js';
import type { SpeechServer, SpokenLanguage } from '../perception/speech/speech-server.js';
import { addressesOf } from './address.js';
import { poolOptionsOf } from './create.js';
import { RequestFailedError } from './errors.js';
import { asOutage, asSentence, Failure, isFault } from './failure.js';
import { type ApiKeys, hasOwnModel, modelSettingOf, urlSettingOf } from './jobs.js';
import { EndpointPool } from './pool.js';
import { SAMPLE_WAV } from './sample.js';
import { type Transcription, TranscriptionConnection, type TranscriptionOffer } from './transcription-connection.js';

type Fields = Record<string, unknown>;

const MOST_TRIES = 4;
const FAULTS_BEFORE_SAMPLE = 2;
const RETRY_PAUSE_MS = 200;
/** After these the pool waits for the server, which uses up no tries. */
const OUTAGES = ['down', 'overloaded', 'hung'];

/** Undefined unless the settings name a transcriber. Contacts nothing yet. */
export function createTranscriber(
  settings: Settings,
  { apiKeys, log }: { apiKeys?: ApiKeys; log: Logger },
): ServedTranscriber | undefined {
  if (!hasOwnModel(settings, 'transcriber')) return undefined;
  const { transcriber } = settings;
  const servers = addressesOf(settings, 'transcriber', apiKeys).map(
    (one) => new TranscriptionConnection(one, transcriber),
  );
  return new ServedTranscriber(
    servers,
    new EndpointPool(servers, poolOptionsOf(settings, 'transcriber'), log),
    transcriber,
  );
}

/** A speech model behind OpenAI-compatible `/v1/audio/transcriptions` servers. */
export class ServedTranscriber implements SpeechServer {
  readonly parallel: number;
  /** Optional fields that the servers have refused, as JSON. */
  private readonly refused = new Set<string>();

  constructor(
    private readonly servers: TranscriptionConnection[],
    private readonly pool: EndpointPool<TranscriptionOffer>,
    private readonly settings: Settings['transcriber'],
  ) {
    this.parallel = pool.mostInFlight;
  }

  async name(work: WorkContext): Promise<string> {
    if (this.settings.model_path) return this.settings.model_path;
    const offers = await this.pool.offers({ work, since: performance.now() }).catch((error: unknown) => {
      // Without the name no stored transcript is found, so all the speech is priced.
      if (work.dryRun && error instanceof SetupError) return [];
      throw error;
    });
    return offers[0]?.model ?? '';
  }

  async ready(work: WorkContext): Promise<void> {
    await this.pool.offers({ work, since: performance.now() });
  }

  async identify(work: WorkContext): Promise<string> {
    return JSON.stringify([await this.name(work), this.settings.extra_body]);
  }

  /** As plain `json`: under `verbose_json`, vLLM drops the words after Whisper's last timestamp. */
  async transcribe(wav: Buffer, { given, guessed }: SpokenLanguage, work: WorkContext): Promise<string> {
    return (await this.request(wav, { language: given }, given || !guessed ? {} : { language: guessed }, work)).text;
  }

  detectLanguage(wav: Buffer, work: WorkContext): Promise<Transcription> {
    return this.request(wav, {}, { response_format: 'verbose_json' }, work);
  }

  async close(): Promise<void> {
    // Not a SonicError: another worker can take the window over.
    await this.pool.close(new Error('The worker stopped before the transcriber replied.'));
  }

  /** `optional` fields are dropped, for good, if a server refuses them. */
  private async request(wav: Buffer, needed: Fields, optional: Fields, work: WorkContext): Promise<Transcription> {
    const { extra_body: extra } = this.settings;
    const key = JSON.stringify(optional);
    if (Object.keys(optional).length > 0 && !this.refused.has(key)) {
      const reply = await this.send(wav, { ...needed, ...optional, ...extra }, work);
      if (!(reply instanceof Failure)) return reply;
      const plainer = await this.request(wav, needed, {}, work);
      this.refused.add(key);
      return plainer;
    }
    const reply = await this.send(wav, { ...needed, ...extra }, work);
    if (reply instanceof Failure) throw await this.explain(reply, needed, work);
    return reply;
  }

  /** Finds what a server objects to, by sending a sample with fewer and fewer fields. */
  private async explain(failure: Failure, needed: Fields, work: WorkContext): Promise<Error> {
    const { extra_body: extra } = this.settings;
    const passes = async (fields: Fields): Promise<boolean> =>
      !((await this.send(SAMPLE_WAV, fields, work)) instanceof Failure);
    const said = asSentence(failure.message);
    const isPassing = isFault(failure) && this.servers.some(({ hasTranscribed }) => hasTranscribed);
    if (failure.kind === 'rejected' || isPassing || (await passes({ ...needed, ...extra })))
      return new RequestFailedError(`The transcriber failed on some of this speech: ${said}`);
    if (needed.language && (await passes(extra)))
      return new SetupError(`${said} Leave out --language, or give one that the transcriber knows.`);
    if (Object.keys(extra).length > 0 && (await passes({})))
      return new SetupError(`${said} Change or remove transcriber.extra_body.`);
    return new SetupError(
      `${said} It fails even on the plainest request. Check that ${urlSettingOf('transcriber')} names a transcription ` +
        `server, and ${modelSettingOf('transcriber')} a speech model there.`,
    );
  }

  /** Waits out an outage, and tries again after a fault. Gives the failure if the server will not take the request. */
  private async send(wav: Buffer, fields: Fields, work: WorkContext): Promise<Transcription | Failure> {
    // A signal of its own, since many requests listening to the caller's would look like a leak to Node.
    const signal = AbortSignal.any(work.signal ? [work.signal] : []);
    const since = performance.now();
    for (let faults = 0; ; ) {
      const slot = await this.pool.take({ work, since });
      const { connection, model } = slot.offer;
      const transcribe = (sound: Buffer, more: Fields): Promise<Transcription> =>
        connection.transcribe(sound, { model, response_format: 'json', ...more }, signal);
      const attempt = async (): Promise<Transcription> => {
        // A server that used to work and now fails even on a sample is down, whatever its health check says.
        if (faults >= FAULTS_BEFORE_SAMPLE && connection.hasTranscribed)
          await transcribe(SAMPLE_WAV, this.settings.extra_body).catch(asOutage);
        return transcribe(wav, fields);
      };
      const outcome = await boundedWait(work, attempt(), this.pool.awaitedReply).catch((error: unknown) => {
        if (error instanceof Failure) return error;
        slot.release();
        throw error;
      });
      slot.release(outcome instanceof Failure ? outcome : 'replied');
      if (!(outcome instanceof Failure)) return outcome;
      if (outcome.kind === 'misconfigured') throw new SetupError(outcome.message);
      if (OUTAGES.includes(outcome.kind)) continue;
      if (!isFault(outcome) || ++faults >= MOST_TRIES) return outcome;
      await sleep(RETRY_PAUSE_MS * faults ** 2, undefined, { signal });
    }
  }
}
