import { completionReply, type HostedService, jsonReply, partsOf, patchesOf, tokensOf } from './service.js';

// The form of an entry is from https://openrouter.ai/docs/models, and `reasoning` is reported. The figures are examples.
const BASE_PATH = '/api/v1';
const SAMPLING = ['max_tokens', 'temperature', 'top_p'];
const entry = (id: string, context_length: number, input_modalities: string[], parameters: string[], more = {}) => ({
  id,
  canonical_slug: id,
  context_length,
  architecture: { input_modalities, output_modalities: ['text'] },
  top_provider: { context_length, max_completion_tokens: 16_384, is_moderated: true },
  supported_parameters: [...SAMPLING, ...parameters],
  ...more,
});
const MODELS: any[] = [
  entry(
    'google/gemini-3.8-flash',
    1_048_576,
    ['text', 'image', 'audio', 'video', 'file'],
    ['response_format', 'structured_outputs', 'reasoning'],
    { reasoning: { mandatory: true, supported_efforts: ['high', 'medium', 'low'], default_effort: 'medium' } },
  ),
  entry('qwen/qwen3-32b', 40_960, ['text'], ['response_format', 'structured_outputs', 'reasoning'], {
    reasoning: { mandatory: false, default_enabled: true },
  }),
  entry('google/gemma-3-27b-it', 32_768, ['text', 'image'], []),
  entry('meta-llama/llama-3.1-8b-instruct', 16_384, ['text'], ['response_format']),
];
const THINKING = { minimal: 400, low: 400, medium: 1232, high: 4000 };
const NEEDS = {
  image_url: ['image', 'image input'],
  input_audio: ['audio', 'input audio'],
  video_url: ['video', 'input video'],
};

// The form and the statuses: https://openrouter.ai/docs/api/reference/errors-and-debugging. The wordings are reported.
const error = (code: number, message: string, metadata?: object, headers = {}) =>
  jsonReply(code, { error: { message, code, metadata } }, headers);

function refuseParts(parts: any[], modalities: string[]) {
  for (const part of parts.filter(({ type }) => type !== 'text')) {
    const [modality, words] = NEEDS[part.type];
    // https://github.com/aaif-goose/goose/issues/5396
    if (!modalities.includes(modality)) return error(404, `No endpoints found that support ${words}`);
    // vLLM's list of JPEGs is no video file. A provider's own words come in `raw`; these are not confirmed.
    if (part.video_url?.url.startsWith('data:video/jpeg'))
      return error(400, 'Provider returned error', { raw: 'Request contains an invalid argument.' });
  }
}

export function openRouter(): HostedService {
  return {
    basePath: BASE_PATH,
    // The list of models is public, so it says nothing of the key.
    refuseKey: (path) => (path.endsWith('/chat/completions') ? error(401, 'User not found.') : undefined),
    route: (path) => (path === `${BASE_PATH}/models` ? jsonReply(200, { data: MODELS }) : undefined),
    // A parameter that the model lacks is ignored: https://openrouter.ai/docs/api_reference/overview
    async accept(body) {
      const model = MODELS.find(({ id }) => id === body.model);
      if (!model) return error(400, `${body.model} is not a valid model ID`);
      const refusal = refuseParts(partsOf(body), model.architecture.input_modalities);
      if (refusal) return refusal;
      const effort = body.reasoning?.effort ?? body.reasoning_effort ?? 'medium';
      const turnedOff = effort === 'none' || body.reasoning?.enabled === false;
      if (model.reasoning?.mandatory && turnedOff)
        return error(400, 'Reasoning is mandatory for this endpoint and cannot be disabled.');
      const promptTokens = await tokensOf(partsOf(body), { still: patchesOf, perSoundSec: 25 });
      const maxTokens = body.max_tokens ?? body.max_completion_tokens;
      const requested = promptTokens + (maxTokens ?? 0);
      if (requested > model.context_length) {
        const said = `This endpoint's maximum context length is ${model.context_length} tokens. However, you requested about ${requested} tokens. Please reduce the length of either one.`;
        return error(400, said);
      }
      return {
        promptTokens,
        maxTokens,
        thinkingTokens: model.reasoning && !turnedOff ? THINKING[effort] : 0,
        ignoresSchema: !model.supported_parameters.includes('structured_outputs'),
      };
    },
    // The overview warns that a stream holds comments.
    reply: (body, written) =>
      completionReply(body, written, { thinkingField: 'reasoning', opening: ': OPENROUTER PROCESSING\n\n' }),
    spent: {
      'no credit': error(402, 'Insufficient credits. Add more using https://openrouter.ai/settings/credits'),
      'a spent daily quota': error(
        429,
        'Rate limit exceeded: free-models-per-day. Add 10 credits to unlock 1000 free model requests per day',
      ),
    },
    // With this header even a 402 is a wait: https://openrouter.ai/docs/api_reference/errors. The wording is not confirmed.
    rateLimited: (waitSec) =>
      error(
        402,
        'This request would exceed your available credits given your current in-flight requests.',
        { limit_source: 'openrouter_in_flight_budget' },
        { 'retry-after': String(waitSec) },
      ),
    filtered: error(
      403,
      'google/gemini-3.8-flash requires moderation on Google. Your input was flagged for "violence". No credits were charged.',
      { reasons: ['violence'], flagged_input: '...' },
    ),
  };
}
