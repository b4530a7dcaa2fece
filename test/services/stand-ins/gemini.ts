import { type HostedService, jsonReply, partsOf, streamReply, tokensOf } from './service.js';

// The base URL, the names without `models/`, and the fields: https://ai.google.dev/api/compatibility
const BASE_PATH = '/v1beta/openai';
const MODELS = ['gemini-3.8-flash', 'gemini-3.1-pro-preview'];
const FIELDS = [
  ...['model', 'messages', 'stream', 'stream_options', 'response_format', 'max_tokens', 'max_completion_tokens'],
  ...['temperature', 'top_p', 'stop', 'n', 'reasoning_effort', 'extra_body'],
];
const INPUT_TOKENS = 1_048_576;

// Thinking is drawn from the reply's room, and took 1,232 tokens at the default level in
// https://github.com/vectorize-io/hindsight/issues/3365. It cannot be turned off.
const THINKING = { low: 400, medium: 1232, high: 4000 };

/** Chat wraps each error in an array: https://github.com/n4ze3m/page-assist/issues/418 */
const error = (code: number, message: string, status = 'INVALID_ARGUMENT', details?: object[]) =>
  jsonReply(code, [{ error: { code, message, status, details } }]);

/** Reported. A day's quota and a minute's differ only in the details, and neither sets Retry-After. */
function overQuota(period: 'Minute' | 'Day', waitSec: number) {
  const quotaMetric = 'generativelanguage.googleapis.com/generate_content_free_tier_requests';
  const docs = 'https://ai.google.dev/gemini-api/docs/rate-limits';
  const message = `You exceeded your current quota, please check your plan and billing details. For more information on this error, head to: ${docs}. To monitor your current usage, head to: https://ai.dev/rate-limit. \n* Quota exceeded for metric: ${quotaMetric}, limit: 15, model: gemini-3.8-flash\nPlease retry in ${waitSec}s.`;
  const quotaId = `GenerateRequestsPer${period}PerProjectPerModel-FreeTier`;
  return error(429, message, 'RESOURCE_EXHAUSTED', [
    { '@type': 'type.googleapis.com/google.rpc.Help', links: [{ url: docs }] },
    {
      '@type': 'type.googleapis.com/google.rpc.QuotaFailure',
      violations: [{ quotaMetric, quotaId, quotaValue: '15' }],
    },
    { '@type': 'type.googleapis.com/google.rpc.RetryInfo', retryDelay: `${waitSec}s` },
  ]);
}

function refuse(body: any) {
  // All at once: https://github.com/MinLL/SkyrimNet-GamePlugin/issues/77
  const unknown = Object.keys(body).filter((field) => !FIELDS.includes(field));
  const lines = unknown.map((field) => `Invalid JSON payload received. Unknown name "${field}": Cannot find field.`);
  if (lines.length > 0) return error(400, lines.join('\n'));

  // The rest are reported.
  if (!MODELS.includes(body.model.replace(/^models\//, ''))) {
    const said = `models/${body.model} is not found for API version v1main, or is not supported for generateContent.`;
    return error(404, said, 'NOT_FOUND');
  }
  const strange = partsOf(body).find(({ type }) => !['text', 'image_url', 'input_audio'].includes(type));
  if (strange) return error(400, `Invalid content part type: ${strange.type}`);
  const effort = body.reasoning_effort ?? 'medium';
  if (effort === 'none') return error(400, 'Budget 0 is invalid. This model only works in thinking mode.');
  if (!(effort in THINKING)) {
    const said = `Thinking level ${effort.toUpperCase()} is not supported for this model. Please retry with other thinking level.`;
    return error(400, said);
  }
}

/** Google does not say which schemas are too complex, so `refusesSchemas` refuses them all. */
export function gemini({ refusesSchemas = false } = {}): HostedService {
  return {
    basePath: BASE_PATH,
    // Reported: the status is 400, and only chat's error is in an array.
    refuseKey(path) {
      const refusal = error(400, 'Please pass a valid API key');
      if (!path.startsWith(BASE_PATH)) return;
      return path.endsWith('/models') ? jsonReply(400, JSON.parse(refusal.body)[0]) : refusal;
    },
    // Reported.
    route(path) {
      const data = MODELS.map((name) => ({ id: `models/${name}`, object: 'model', owned_by: 'google' }));
      return path === `${BASE_PATH}/models` ? jsonReply(200, { object: 'list', data }) : undefined;
    },
    // All reported. A still costs the same whatever its size.
    async accept(body) {
      const refusal = refuse(body);
      if (refusal) return refusal;
      if (refusesSchemas && body.response_format?.json_schema)
        return error(400, 'The specified schema produces a constraint that has too many states for serving.');
      const promptTokens = await tokensOf(partsOf(body), { still: () => 1120, perSoundSec: 25 });
      if (promptTokens > INPUT_TOKENS) {
        const said = `The input token count (${promptTokens}) exceeds the maximum number of tokens allowed (${INPUT_TOKENS}).`;
        return error(400, said);
      }
      const thinkingTokens = THINKING[body.reasoning_effort ?? 'medium'];
      return { promptTokens, thinkingTokens, maxTokens: body.max_completion_tokens ?? body.max_tokens };
    },
    // The thinking shows only in the total: https://github.com/mozilla-ai/any-llm/issues/1293. Usage on every chunk is reported.
    reply(body, { content, finishReason: finish_reason, promptTokens, thinkingTokens, contentTokens }) {
      const total_tokens = promptTokens + thinkingTokens + contentTokens;
      const usage = { prompt_tokens: promptTokens, completion_tokens: contentTokens, total_tokens };
      if (!body.stream) return jsonReply(200, { choices: [{ index: 0, message: { content }, finish_reason }], usage });
      return streamReply([
        ...(content ? [{ choices: [{ index: 0, delta: { role: 'assistant', content } }], usage }] : []),
        { choices: [{ index: 0, delta: { role: 'assistant' }, finish_reason }], usage },
      ]);
    },
    // Reported. A spent day may ask for a wait of under a minute.
    spent: {
      'no credit': error(
        429,
        'Your prepayment credits are depleted. Please go to AI Studio at https://ai.studio/projects to manage your project and billing.',
        'RESOURCE_EXHAUSTED',
      ),
      'a spent daily quota': overQuota('Day', 47),
    },
    rateLimited: (waitSec) => overQuota('Minute', waitSec),
    // Reported.
    filtered: streamReply([
      { choices: [{ index: 0, delta: {}, finish_reason: 'content_filter: PROHIBITED_CONTENT' }] },
    ]),
  };
}
