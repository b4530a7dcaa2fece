import { APIError } from 'openai';
import { z } from 'zod';
import type { Settings } from '../domain/settings.js';
import type { Address } from './address.js';
import { Deadline } from './deadline.js';
import type { Offer, Server } from './endpoint.js';
import { asSentence, Failure } from './failure.js';
import { HttpClient, PROBE_TIMEOUT_MS, withoutNulls } from './http.js';
import { modelSettingOf, urlSettingOf } from './jobs.js';
import { chooseModel } from './listing.js';

/** What a server answers on a route that it lacks. */
const NO_ROUTE = [404, 405, 501];

const transcriptionSchema = z.object({ text: z.string(), language: z.string().optional().catch(undefined) });
export type Transcription = z.infer<typeof transcriptionSchema>;

export interface TranscriptionOffer extends Offer {
  connection: TranscriptionConnection;
}

/** Single exchanges with one transcription server. Each either succeeds or throws a `Failure`. */
export class TranscriptionConnection implements Server<TranscriptionOffer> {
  readonly name: string;
  hasTranscribed = false;
  private readonly http: HttpClient;

  constructor(
    address: Address,
    private readonly settings: Settings['transcriber'],
  ) {
    this.name = address.url;
    this.http = new HttpClient(address, 'transcriber');
  }

  /** A model that the settings name need not be listed, since many such servers list only some models, or none. */
  async describe(stop?: AbortSignal): Promise<TranscriptionOffer> {
    const { model_path: named } = this.settings;
    const listing = await this.exchange(PROBE_TIMEOUT_MS, stop, 'down', (signal) =>
      this.http.api.get('/models', { signal }).catch((error: unknown) => {
        if (NO_ROUTE.includes(statusOf(error)) || (named && statusOf(error) < 500)) return undefined;
        throw error;
      }),
    );
    if (!named && listing === undefined) {
      const advice = `Set ${modelSettingOf('transcriber')} to the name of one, or check ${this.urlSetting}.`;
      throw new Failure('misconfigured', `${this.name} does not list its models. ${advice}`);
    }
    return { model: named ?? chooseModel(this.http, listing, undefined).id, connection: this };
  }

  /** `fields` are the request's other fields. One that is null is left out. */
  async transcribe(wav: Buffer, fields: Record<string, unknown>, stop: AbortSignal): Promise<Transcription> {
    const body = {
      model: '',
      ...withoutNulls(fields),
      file: new File([wav as Uint8Array<ArrayBuffer>], 'speech.wav', { type: 'audio/wav' }),
    };
    const reply = await this.exchange(this.settings.request_timeout * 1000, stop, 'hung', (signal) =>
      this.http.api.audio.transcriptions.create(body, { signal }).catch((error: unknown) => {
        throw this.explained(error);
      }),
    );
    const transcription = transcriptionSchema.safeParse(reply).data;
    if (!transcription) throw new Failure('refused', `${this.name} sent something other than a transcription in JSON`);
    this.hasTranscribed = this.http.hasAnswered = true;
    return transcription;
  }

  get urlSetting(): string {
    return urlSettingOf(this.http.address.job);
  }

  /** Once the route has worked, its absence is more likely a proxy's answer while the server restarts. */
  private explained(error: unknown): Failure {
    const failure = this.http.failureOf(error);
    if (failure.kind === 'misconfigured' || this.hasTranscribed || !NO_ROUTE.includes(statusOf(error))) return failure;
    const advice = `Set ${urlSettingOf('transcriber')} to a server that has the route /v1/audio/transcriptions.`;
    return new Failure('misconfigured', `${asSentence(failure.message)} It does not transcribe. ${advice}`);
  }

  private async exchange<T>(
    patienceMs: number,
    stop: AbortSignal | undefined,
    whenSilent: 'down' | 'hung',
    ask: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const deadline = new Deadline(patienceMs, stop);
    try {
      return await ask(deadline.signal);
    } catch (error) {
      stop?.throwIfAborted();
      if (deadline.passed) throw new Failure(whenSilent, `${this.name} gave no answer in ${deadline.quietSec} s`);
      throw this.http.failureOf(error);
    } finally {
      deadline.clear();
    }
  }
}

/** NaN if the server did not answer. */
function statusOf(error: unknown): number {
  return Number(error instanceof APIError ? error.status : undefined);
}
