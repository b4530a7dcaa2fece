import {
  completionReply,
  contentOf,
  type HostedService,
  jsonReply,
  partsOf,
  patchesOf,
  streamReply,
  tokensOf,
} from './service.js';

// "SDK" is the npm package `openai`. The names are from its `ChatModel`.
const MODELS = {
  'gpt-5-mini': { inputTokens: 272_000, thinking: { minimal: 0, low: 192, medium: 640, high: 2560 } },
  'gpt-4.1-mini': { inputTokens: 1_047_576, thinking: undefined },
};

// SDK, `ChatCompletionCreateParams`, less the fields for tools, storage and spoken replies.
const FIELDS = [
  ...['model', 'messages', 'stream', 'stream_options', 'response_format', 'max_tokens', 'max_completion_tokens', 'n'],
  ...['temperature', 'top_p', 'presence_penalty', 'frequency_penalty', 'seed', 'stop', 'reasoning_effort', 'verbosity'],
];

const error = (status: number, message: string, code: string | null, param: string | null = null, more = {}) =>
  jsonReply(status, { error: { message, type: 'invalid_request_error', param, code, ...more } });

function refuseFields(body: any, efforts: string[] | undefined) {
  // Reported.
  const unknown = Object.keys(body).find((field) => !FIELDS.includes(field));
  if (unknown || (!efforts && body.reasoning_effort))
    return error(400, `Unrecognized request argument supplied: ${unknown ?? 'reasoning_effort'}`, null);
  if (!efforts) return;

  // https://github.com/fish2018/YPrompt/issues/26 and https://github.com/lfnovo/open-notebook/issues/107
  const unsupported = ['max_tokens', 'top_p'].find((field) => field in body);
  if (unsupported) {
    const advice = unsupported === 'max_tokens' ? " Use 'max_completion_tokens' instead." : '';
    const message = `Unsupported parameter: '${unsupported}' is not supported with this model.${advice}`;
    return error(400, message, 'unsupported_parameter', unsupported);
  }
  const refuseValue = (field: string, value: string, advice: string) =>
    error(
      400,
      `Unsupported value: '${field}' does not support ${value} with this model. ${advice}`,
      'unsupported_value',
      field,
    );
  // https://github.com/zyddnys/manga-image-translator/issues/1031; the wording is reported.
  if ((body.temperature ?? 1) !== 1)
    return refuseValue('temperature', body.temperature.toFixed(1), 'Only the default (1) value is supported.');
  // SDK, `reasoning_effort`: "Not all reasoning models support every value". The wording is reported.
  if (body.reasoning_effort && !efforts.includes(body.reasoning_effort))
    return refuseValue(
      'reasoning_effort',
      `'${body.reasoning_effort}'`,
      `Supported values are: '${efforts.join("', '")}'.`,
    );
}

// Both reported. Only the audio models take sound, and the refusal does not name it.
function refuseParts(body: any) {
  for (const [m, message] of body.messages.entries()) {
    for (const [p, { type }] of contentOf(message).entries()) {
      if (type === 'text' || type === 'image_url') continue;
      if (type === 'input_audio') {
        const said = `Invalid 'messages[${m}]'. Content blocks are expected to be either text or image_url type.`;
        return error(400, said, 'invalid_value', `messages[${m}]`);
      }
      const said = `Invalid value: '${type}'. Supported values are: 'text', 'image_url', 'input_audio', 'refusal', 'audio', and 'file'.`;
      return error(400, said, 'invalid_value', `messages[${m}].content[${p}].type`);
    }
  }
}

/** `tokensPerMinute` is the account's limit, which also bounds one request. */
export function openAi({ tokensPerMinute = 500_000 } = {}): HostedService {
  const limited = (message: string, headers = {}) =>
    jsonReply(429, { error: { message, type: 'tokens', param: null, code: 'rate_limit_exceeded' } }, headers);
  const noCredit = (message: string, code: string) => error(429, message, code, null, { type: 'insufficient_quota' });
  return {
    basePath: '/v1',
    // SDK, `AuthenticationError`; the wording is reported.
    refuseKey: (path) =>
      path.startsWith('/v1/') ? error(401, 'Incorrect API key provided: sk-wr***6789.', 'invalid_api_key') : undefined,
    // SDK, `Model`: it states no context and no modalities.
    route(path) {
      const data = Object.keys(MODELS).map((id) => ({ id, object: 'model', created: 0, owned_by: 'system' }));
      return path === '/v1/models' ? jsonReply(200, { object: 'list', data }) : undefined;
    },
    async accept(body) {
      const model = MODELS[body.model];
      // Reported.
      if (!model)
        return error(
          404,
          `The model \`${body.model}\` does not exist or you do not have access to it.`,
          'model_not_found',
        );
      const refusal = refuseParts(body) ?? refuseFields(body, model.thinking && Object.keys(model.thinking));
      if (refusal) return refusal;
      // The guide "Images and vision": patches of 32 pixels, times 1.62 for a mini model.
      const still = (size) => Math.ceil(Math.min(patchesOf(size), 1536) * 1.62);
      const promptTokens = await tokensOf(partsOf(body), { still, perSoundSec: 0 });
      // Both reported. The second is a 429 that no waiting cures.
      if (promptTokens > model.inputTokens) {
        const said = `Input tokens exceed the configured limit of ${model.inputTokens} tokens. Your messages resulted in ${promptTokens} tokens. Please reduce the length of the messages.`;
        return error(400, said, 'context_length_exceeded', 'messages');
      }
      if (promptTokens > tokensPerMinute) {
        return limited(
          `Request too large for ${body.model} in organization org-test on tokens per min (TPM): Limit ${tokensPerMinute}, Requested ${promptTokens}. The input or output tokens must be reduced in order to run successfully.`,
        );
      }
      // SDK, `max_completion_tokens`: it includes the reasoning tokens.
      const thinkingTokens = model.thinking?.[body.reasoning_effort ?? 'medium'] ?? 0;
      return { promptTokens, thinkingTokens, maxTokens: body.max_completion_tokens ?? body.max_tokens };
    },
    reply: completionReply,
    // https://help.openai.com/en/articles/6614457; the wordings are reported.
    spent: {
      'no credit': noCredit(
        'You have no credits remaining. Add credits to continue using the API at https://platform.openai.com/settings/organization/billing/.',
        'credit_balance_exhausted',
      ),
      'a spent quota': noCredit(
        'You exceeded your current quota, please check your plan and billing details.',
        'insufficient_quota',
      ),
    },
    // SDK, client.js: it reads `retry-after-ms` before `retry-after`.
    rateLimited: (waitSec) =>
      limited('Rate limit reached for gpt-5-mini in organization org-test on tokens per min (TPM).', {
        'retry-after-ms': String(waitSec * 1000),
      }),
    // SDK, `finish_reason`.
    filtered: streamReply([{ choices: [{ index: 0, delta: {}, finish_reason: 'content_filter' }] }]),
  };
}
