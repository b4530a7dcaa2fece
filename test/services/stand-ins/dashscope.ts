import { completionReply, contentOf, type HostedService, jsonReply, partsOf, patchesOf, tokensOf } from './service.js';

// "Guide" is https://www.alibabacloud.com/help/en/model-studio/qwen-omni, which gives the figures for sound, and says
// which models take more than one kind of media. The newest thinks by default: .../model-studio/qwen3-8-omni-flash.
// The older models' input limits are not confirmed.
const BASE_PATH = '/compatible-mode/v1';
const MODELS = {
  'qwen3.8-omni-flash': { mixesMedia: true, thinking: 'by default', perSoundSec: 7, inputTokens: 983_616 },
  'qwen3.5-omni-plus': { mixesMedia: true, thinking: 'never', perSoundSec: 7, inputTokens: 196_608 },
  'qwen3-omni-flash': { mixesMedia: false, thinking: 'if enabled', perSoundSec: 12.5, inputTokens: 49_152 },
};
// Guide: `reasoning_effort` is `xhigh` by default, at which a user reports 12,268 tokens for one short reply.
const THINKING = { none: 0, minimal: 600, low: 600, medium: 2400, high: 12_000, xhigh: 12_000, max: 12_000 };
const MAX_BASE64_BYTES = 10 * 2 ** 20;
const SEE = 'For details, see: https://help.aliyun.com/zh/model-studio/error-code';

const error = (status: number, code: string, message: string, type = code) =>
  jsonReply(status, { error: { message, type, param: null, code }, request_id: '0' });
const invalid = (message: string) =>
  error(
    400,
    'invalid_parameter_error',
    `<400> InternalError.Algo.InvalidParameter: ${message}`,
    'invalid_request_error',
  );

function refuseMedia(parts: any[], mixesMedia: boolean) {
  const media = parts.filter(({ type }) => type !== 'text');
  const urls: string[] = media.map((part) => part.input_audio?.data ?? part[part.type].url);
  // Sound too must be a data URL: https://docs.litellm.ai/blog/qwen3_8_omni_flash. The wording is reported.
  if (urls.some((url) => !/^data:[^,]*;base64,/.test(url)))
    return invalid('The provided URL does not appear to be valid. Ensure it is correctly formatted.');
  // Guide: a `video_url` holds a video file, which vLLM's list of JPEGs is not. The wording is not confirmed.
  if (urls.some((url) => url.startsWith('data:video/jpeg'))) return invalid('Invalid video file.');
  // Guide; the wording is from its page of error codes.
  if (urls.some((url) => url.length > MAX_BASE64_BYTES))
    return invalid(`Exceeded limit on max bytes per data-uri item : ${MAX_BASE64_BYTES}`);
  // Guide; the wording is reported.
  if (!mixesMedia && media.length > 1 && media.some(({ type }) => type !== 'image_url'))
    return invalid(
      'Multiple inputs of the same modality or mixed modality inputs are currently not applicable to the omni model.',
    );
}

// https://www.alibabacloud.com/help/en/model-studio/qwen-structured-output: no Omni model is held to a schema, and
// JSON mode needs the word. That a schema falls back to JSON mode is reported, as is the clash with thinking.
function refuseFormat(body: any) {
  if (!body.response_format?.type.startsWith('json')) return;
  if (body.enable_thinking) return invalid('Json mode response is not supported when enable_thinking is true');
  if (!partsOf(body).some(({ text }) => /json/i.test(text ?? '')))
    return invalid(
      "'messages' must contain the word 'json' in some form, to use 'response_format' of type 'json_object'.",
    );
}

function thinkingOf(body: any, thinking: string): number {
  if (thinking === 'never' || body.enable_thinking === false) return 0;
  if (thinking === 'if enabled') return body.enable_thinking ? THINKING.low : 0;
  return THINKING[body.reasoning_effort ?? 'xhigh'];
}

const withBareSound = (part: any) =>
  part.input_audio ? { ...part, input_audio: { data: part.input_audio.data.split(',')[1] } } : part;

export function dashScope(): HostedService {
  return {
    basePath: BASE_PATH,
    // Reported.
    refuseKey: (path) =>
      path.startsWith(BASE_PATH)
        ? error(401, 'invalid_api_key', `Incorrect API key provided. ${SEE}#apikey-error`, 'invalid_request_error')
        : undefined,
    // The route is not documented, but many clients use it. The entries' form is not confirmed.
    route(path) {
      const data = Object.keys(MODELS).map((id) => ({ id, object: 'model', created: 0, owned_by: 'system' }));
      return path === `${BASE_PATH}/models` ? jsonReply(200, { object: 'list', data }) : undefined;
    },
    async accept(body) {
      const model = MODELS[body.model];
      // The wording is not confirmed.
      if (!model)
        return error(
          404,
          'model_not_found',
          `The model \`${body.model}\` does not exist or you do not have access to it.`,
        );
      // Guide; the wording is from its page of error codes.
      if (!body.stream) return invalid('This model only support stream mode, please enable the stream parameter.');
      const refusal = refuseMedia(partsOf(body), model.mixesMedia) ?? refuseFormat(body);
      if (refusal) return refusal;
      // Guide.
      const still = (size) => Math.min(Math.max(patchesOf(size), 24), 1280);
      const promptTokens = await tokensOf(partsOf(body), { still, perSoundSec: model.perSoundSec });
      // https://github.com/AIPentest/CyberStrikeAI/issues/106
      if (promptTokens > model.inputTokens) return invalid(`Range of input length should be [1, ${model.inputTokens}]`);
      return {
        messages: body.messages.map((message) => ({ ...message, content: contentOf(message).map(withBareSound) })),
        promptTokens,
        maxTokens: body.max_tokens,
        thinkingTokens: thinkingOf(body, model.thinking),
        ignoresSchema: true,
      };
    },
    reply: (body, written) => completionReply(body, written, { thinkingField: 'reasoning_content' }),
    // https://help.aliyun.com/en/model-studio/error-code; the statuses are reported.
    spent: {
      'no credit': error(
        400,
        'Arrearage',
        `Access denied, please make sure your account is in good standing. ${SEE}#overdue-payment`,
      ),
      'a spent free quota': error(403, 'AllocationQuota.FreeTierOnly', 'The free quota has been exhausted.'),
    },
    // These are OpenAI's words for a spent quota, but here they mean a minute's limit, and name no wait:
    // https://github.com/can1357/oh-my-pi/pull/8476
    rateLimited: () =>
      error(
        429,
        'insufficient_quota',
        `You exceeded your current quota, please check your plan and billing details. ${SEE}#token-limit`,
      ),
    // Reported.
    filtered: error(400, 'data_inspection_failed', 'Input data may contain inappropriate content.'),
  };
}
