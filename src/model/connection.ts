import { APIError } from 'openai';
import { type ChatSettings, DEFAULT_MODEL } from '../domain/settings.js';
import type { Address } from './address.js';
import { type ChatRequest, type Completion, readCompletion } from './completion.js';
import { Deadline } from './deadline.js';
import { Failure } from './failure.js';
import { HttpClient, PROBE_TIMEOUT_MS } from './http.js';
import type { Job } from './jobs.js';
import { chooseModel, type ListedModel } from './listing.js';
import type { Service } from './services.js';
import { type Survey, Surveyor } from './survey.js';

/** What a ready server offers. */
export interface ServerOffer extends Survey {
  connection: Connection;
  service?: Service;
  model: string;
  contextTokens: number;
  /** False when `contextTokens` is only the configured `max_model_len`. */
  statesContext: boolean;
}

/** Single exchanges with one server. Each either succeeds or throws a `Failure`; none is retried here. */
export class Connection {
  private http: HttpClient;
  private listsNothing = false;

  constructor(
    address: Address,
    private readonly settings: ChatSettings,
    job?: Job,
  ) {
    this.http = new HttpClient(address, job);
  }

  get name(): string {
    return this.http.address.url;
  }

  private get patienceMs(): number {
    return this.settings.request_timeout * 1000;
  }

  /** The model that a ready server offers. It costs the server nothing. */
  async modelName(): Promise<string> {
    return (await this.probe(undefined, (deadline) => this.findModel(deadline.signal))).id;
  }

  describe(stop?: AbortSignal): Promise<ServerOffer> {
    return this.probe(stop, async (deadline) => {
      const model = await this.findModel(deadline.signal);
      // The server is there. What follows may queue behind its other work, or load a model.
      deadline.extend(Math.max(PROBE_TIMEOUT_MS, this.patienceMs));
      const survey = await new Surveyor(this.http, model, this.settings, deadline.signal).survey();
      const { service } = this.http;
      const [stated, configured] = [survey.contextTokens, this.settings.max_model_len];
      // A hosted model may take a million tokens, and would be paid for them with every question.
      const contextTokens = service?.hosted ? Math.min(stated ?? configured, configured) : (stated ?? configured);
      const statesContext = stated !== undefined && !service?.hosted;
      return { ...survey, connection: this, service, model: model.id, contextTokens, statesContext };
    });
  }

  /** Streams unless the request says not to: only then can a slow reply be told from a hung server. */
  async chat(request: ChatRequest, onOutput: (textSoFar: string) => void, stop: AbortSignal): Promise<Completion> {
    const deadline = new Deadline(this.patienceMs, stop);
    const reply = await readCompletion(this.http, request, deadline, onOutput).finally(() => deadline.clear());
    stop.throwIfAborted();
    if (reply) return reply;
    throw deadline.signal.aborted
      ? new Failure('hung', `${this.name} produced nothing for ${this.settings.request_timeout} s`)
      : new Failure('crashed', `${this.name} broke off its reply`);
  }

  private async probe<T>(stop: AbortSignal | undefined, ask: (deadline: Deadline) => Promise<T>): Promise<T> {
    const deadline = new Deadline(PROBE_TIMEOUT_MS, stop);
    try {
      return await ask(deadline);
    } catch (error) {
      if (deadline.signal.aborted) throw new Failure('down', `${this.name} gave no answer in ${deadline.quietSec} s`);
      if (error instanceof SyntaxError) throw this.http.notAModelServer('its answer is not JSON');
      const failure = this.http.failureOf(error);
      const status = error instanceof APIError ? error.status : undefined;
      if (failure.kind === 'misconfigured' && status !== 404) throw failure;
      if (status && status < 500 && ![408, 429].includes(status))
        throw this.http.notAModelServer(`it answers ${status} when asked for its models`);
      throw new Failure('down', failure.message, failure.lesson);
    } finally {
      deadline.clear();
    }
  }

  private async findModel(signal: AbortSignal): Promise<ListedModel> {
    const { model_path: wanted } = this.settings;
    const listing = await this.list(signal);
    const model = chooseModel(this.http, listing, wanted);
    this.http.hasAnswered = true;
    if (!this.http.service?.hosted) await this.checkHealth(signal);
    return model;
  }

  private async list(signal: AbortSignal): Promise<unknown> {
    const { http } = this;
    try {
      return await http.api.get('/models', { signal });
    } catch (error) {
      if (!(error instanceof APIError) || error.status !== 404) throw error;
      if (http.service?.listsOnlySome) return { data: [] };
      if (http.hasAnswered && !this.listsNothing) throw error;
      const listing = (await this.listBelow(signal)) ?? (await this.assumeListing(signal));
      if (!listing) throw error;
      return listing;
    }
  }

  /** A path such as /v2 may also be a proxy's prefix, with the API below it. */
  private async listBelow(signal: AbortSignal): Promise<unknown> {
    const { address, job } = this.http;
    if (address.url.endsWith('/v1')) return undefined;
    const below = new HttpClient({ ...address, url: `${address.url}/v1` }, job);
    try {
      const listing = await below.api.get('/models', { signal });
      this.http = below;
      return listing;
    } catch (error) {
      if (error instanceof APIError && error.status === 404) return undefined;
      throw error;
    }
  }

  /** A server that lists no models may still serve the one that is named. It shows that by refusing an empty chat. */
  private async assumeListing(signal: AbortSignal): Promise<unknown> {
    const { model_path: id = DEFAULT_MODEL } = this.settings;
    if (id === DEFAULT_MODEL) return undefined;
    try {
      if (!this.listsNothing)
        await this.http.api.post('/chat/completions', { body: { model: id, messages: [] }, signal });
    } catch (error) {
      if (!(error instanceof APIError) || (error.status !== 400 && error.status !== 422)) throw error;
      this.listsNothing = true;
    }
    return this.listsNothing ? { data: [{ id }] } : undefined;
  }

  /** vLLM still lists its models when its engine is dead. Other servers may have no such route. */
  private async checkHealth(signal: AbortSignal): Promise<void> {
    try {
      await (await this.http.api.get(this.http.besideApi('health'), { signal }).asResponse()).arrayBuffer();
    } catch (error) {
      if (!(error instanceof APIError) || error.status === undefined || error.status === 503) throw error;
    }
  }
}
