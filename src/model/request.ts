import type { z } from 'zod';
import type { ChatSettings } from '../domain/settings.js';
import type { ChatRequest } from './completion.js';
import type { ServerOffer } from './connection.js';
import { withoutNulls } from './http.js';
import { countOf, type Layout, messagesOf, modalitiesOf } from './layout.js';
import { responseFormatOf } from './reply.js';
import { SERVICES } from './services.js';
import { type Feature, refuses, type Traits } from './traits.js';

/** Qwen's advice for its thinking models, which repeat themselves without end if they always take the likeliest token. */
const THINKING_TEMPERATURE = 0.6;

/** A request, before it is put in one server's terms. */
export interface Wish {
  layout: Layout;
  replyTokens: number;
  schema?: z.ZodType;
  leastTemperature: number;
}

export interface Request {
  body: ChatRequest;
  /** What it holds that it could do without. */
  features: string[];
}

/** The wish without all that the server is known to refuse, and with the user's `extra_body` over it. */
export function requestOf(wish: Wish, offer: ServerOffer, traits: Traits, settings: ChatSettings): Request {
  const { layout, schema } = wish;
  const { generation_config: sampling, use_thinking, extra_body } = settings;
  const takes = (feature: Feature): boolean => !refuses(traits, feature);
  const usual = sampling.temperature || (traits.thinks ? THINKING_TEMPERATURE : 0);
  const temperature = Math.max(usual, wish.leastTemperature);
  const wanted: ChatRequest = {
    [takes('max_tokens') ? 'max_tokens' : 'max_completion_tokens']: wish.replyTokens,
    temperature,
    ...(temperature > 0 && { top_p: sampling.top_p }),
    // Not part of the OpenAI format. The servers that state their context, vLLM and llama.cpp, know it.
    ...(temperature > 0 && sampling.top_k > 0 && offer.statesContext && { top_k: sampling.top_k }),
    ...(use_thinking && { chat_template_kwargs: { enable_thinking: true } }),
    ...traits.body,
    ...(takes('stream') && { stream: true, stream_options: { include_usage: true } }),
  };
  const fields = Object.entries(wanted).filter(([name]) => !traits.refuses?.includes(name));
  const structure = schema && (['json_schema', 'json_object'] as const).find(takes);
  const given = {
    model: offer.model,
    messages: messagesOf(layout, traits),
    ...Object.fromEntries(fields),
    ...(structure && {
      response_format:
        structure === 'json_schema'
          ? responseFormatOf(schema, { vllm: offer.service === SERVICES.vllm })
          : { type: structure },
    }),
    ...extra_body,
  };

  const modalities = modalitiesOf(layout);
  const stills = countOf(layout, 'image');
  const features = [
    ...fields.map(([name]) => name).filter((name) => !(name in extra_body)),
    ...(takes('system') ? ['system'] : []),
    ...(structure && !('response_format' in extra_body) ? [structure] : []),
    ...modalities,
    ...(stills > 1 ? [`image×${stills}`] : []),
    ...(modalities.includes('audio') && modalities.length > 1 ? ['mixed_media'] : []),
  ];
  return { body: withoutNulls(given), features };
}
