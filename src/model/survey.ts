import { setMaxListeners } from 'node:events';
import { APIError } from 'openai';
import { z } from 'zod';
import { type ChatSettings, DEFAULT_CONTEXT_TOKENS } from '../domain/settings.js';
import type { HttpClient } from './http.js';
import { DEFAULT_LIMITS, layOut, MODALITIES, messagesOf } from './layout.js';
import { type ListedModel, type Statement, statementOf } from './listing.js';
import { samplePrompt } from './sample.js';
import { MODEL_QUIRKS, SERVICES, type Service } from './services.js';
import { CAUTIOUS_RATES, calibrate, type TextRates } from './tokens.js';
import { mergeTraits, type Traits } from './traits.js';

/** All that can be known of a model without asking it anything. */
export interface Survey extends Statement {
  traits: Traits;
  rates: TextRates;
}

/** Ollama's smallest default. It cuts a longer prompt short without an error, so a guess must be low. */
const OLLAMA_CONTEXT_TOKENS = 4096;

const tokenizedSchema = z.object({ tokens: z.array(z.unknown()).min(1) });
const propsSchema = z.object({
  default_generation_settings: z.object({ n_ctx: z.number() }),
  total_slots: z.number().optional(),
  modalities: z.object({ vision: z.boolean(), audio: z.boolean().optional() }).optional(),
});
const shownSchema = z.object({
  capabilities: z.array(z.string()),
  parameters: z.string().optional(),
});
const loadedSchema = z.object({
  models: z.array(z.object({ name: z.string(), context_length: z.number().optional() })),
});

/** Asks the routes beside a server's API. A route that it lacks tells nothing, and is no error. */
export class Surveyor {
  constructor(
    private readonly http: HttpClient,
    private readonly model: ListedModel,
    private readonly settings: ChatSettings,
    private readonly signal: AbortSignal,
  ) {
    // The SDK leaves a listener on the signal for each request.
    setMaxListeners(0, signal);
  }

  async survey(): Promise<Survey> {
    const { http, model } = this;
    const { use_thinking } = this.settings;
    http.service ??= model.top_provider
      ? SERVICES.openRouter
      : Object.values<Service>(SERVICES).find(({ listing }) => listing?.test(`${model.owned_by} ${model.id}`));
    const listed = statementOf(model, use_thinking);
    let own: Statement | undefined;
    if (http.service === SERVICES.llamaCpp) own = await this.llamaCpp();
    else if (http.service === SERVICES.vllm) own = await this.vllm();
    else if (!http.service?.hosted && !listed.contextTokens) own = await this.ollama();

    const quirks = [...MODEL_QUIRKS, ...(http.service?.quirks ?? [])]
      .filter(({ models }) => !models || models.test(model.id) || (model.root && models.test(model.root)))
      .filter(({ useThinking = use_thinking }) => useThinking === use_thinking);
    return {
      ...own,
      contextTokens: listed.contextTokens ?? own?.contextTokens,
      traits: mergeTraits(...quirks.map(({ traits }) => traits), listed.traits, own?.traits),
      rates: http.service?.hosted ? CAUTIOUS_RATES : await this.measureRates(),
    };
  }

  private async llamaCpp(): Promise<Statement | undefined> {
    const props = await this.ask('props', propsSchema);
    if (!props) return undefined;
    const { vision = true, audio = true } = props.modalities ?? {};
    return {
      contextTokens: props.default_generation_settings.n_ctx,
      slots: props.total_slots,
      traits: { refuses: [...(vision ? [] : ['image']), ...(audio ? [] : ['audio'])] },
    };
  }

  /** vLLM states no modalities, but `/tokenize` refuses what a request would be refused for, and uses no GPU. */
  private async vllm(): Promise<Statement> {
    const lessons = MODALITIES.map(async (modality): Promise<Traits | undefined> => {
      const messages = messagesOf(layOut(await samplePrompt([modality]), DEFAULT_LIMITS), {});
      try {
        await this.post('tokenize', { model: this.model.id, messages });
        return undefined;
      } catch (error) {
        if (!wasAnswered(error)) throw error;
        const { limits, traits } = this.http.failureOf(error).lesson;
        return traits ?? { limits };
      }
    });
    return { traits: mergeTraits(...(await Promise.all(lessons))) };
  }

  private async ollama(): Promise<Statement | undefined> {
    const model = this.model.id;
    const shown = await this.ask('api/show', shownSchema, { model });
    if (!shown) return undefined;
    this.http.service = SERVICES.ollama;
    const loaded = async () => (await this.ask('api/ps', loadedSchema))?.models.find(({ name }) => name === model);
    // Only a loaded model's context is stated. A request with no prompt loads it.
    const load = () => this.ask('api/generate', z.unknown(), { model, stream: false });
    const running = (await loaded()) ?? (await load().then(loaded));
    const { max_model_len: configured } = this.settings;
    const assumed = configured === DEFAULT_CONTEXT_TOKENS ? OLLAMA_CONTEXT_TOKENS : configured;
    return {
      contextTokens:
        running?.context_length || Number(/^num_ctx\s+(\d+)/m.exec(shown.parameters ?? '')?.[1]) || assumed,
      traits: {
        refuses: shown.capabilities.includes('vision') ? [] : ['image'],
        ...(shown.capabilities.includes('thinking') && { thinks: true }),
      },
    };
  }

  private async measureRates(): Promise<TextRates> {
    const rates = await calibrate(async (text) => {
      // vLLM reads `prompt`, and llama.cpp reads `content`.
      const body = { model: this.model.id, prompt: text, content: text };
      return (await this.ask('tokenize', tokenizedSchema, body))?.tokens.length ?? Number.NaN;
    });
    return Object.values(rates).some(Number.isNaN) ? CAUTIOUS_RATES : rates;
  }

  private post(route: string, body: object): Promise<unknown> {
    return this.http.api.post(this.http.besideApi(route), { body, signal: this.signal });
  }

  private async ask<T>(route: string, schema: z.ZodType<T>, body?: object): Promise<T | undefined> {
    const { http, signal } = this;
    try {
      return schema.safeParse(await (body ? this.post(route, body) : http.api.get(http.besideApi(route), { signal })))
        .data;
    } catch (error) {
      if (wasAnswered(error)) return undefined;
      throw error;
    }
  }
}

function wasAnswered(error: unknown): boolean {
  return error instanceof SyntaxError || (error instanceof APIError && error.status !== undefined);
}
