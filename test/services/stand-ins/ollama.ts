import { completionReply, contentOf, jsonReply, partsOf, patchesOf, type Service, tokensOf } from './service.js';

// The paths in comments are in https://github.com/ollama/ollama.
const MODELS = {
  // llm/llama_server.go, `qwenVLServerArgs`: a still is at least 1,024 tokens.
  'qwen3-vl:8b': {
    family: 'qwen3vl',
    capabilities: ['completion', 'vision', 'tools', 'thinking'],
    still: (size) => Math.max(1024, patchesOf(size)),
  },
  'gemma3:latest': { family: 'gemma3', capabilities: ['completion', 'vision'], still: () => 256 },
  'llama3.2:latest': { family: 'llama', capabilities: ['completion', 'tools'], still: () => 0 },
};
const TRAINED_CONTEXT = 131_072;
const THINKING_TOKENS = 600;

const fullName = (name: string) => (name.includes(':') ? name : `${name}:latest`);

// openai/openai.go, `NewError`.
const error = (status: 400 | 404, message: string) =>
  jsonReply(status, {
    error: { message, type: status === 404 ? 'not_found_error' : 'invalid_request_error', param: null, code: null },
  });

/** Errors of the runner arrive as JSON inside the message. Reported. */
const runnerError = (message: string, type = 'invalid_request_error') =>
  error(400, JSON.stringify({ error: { code: 400, message, type } }));

function refuse(body: any, capabilities: string[]) {
  // openai/openai.go, `FromChatRequest`. It ignores the fields that it does not know.
  const types = partsOf(body).map(({ type }) => type);
  if (types.some((type) => !['text', 'image_url', 'input_audio'].includes(type)))
    return error(400, 'invalid message format');
  const effort = body.reasoning_effort ?? 'none';
  if (!['high', 'medium', 'low', 'max', 'none'].includes(effort))
    return error(400, `invalid reasoning value: '${effort}' (must be "high", "medium", "low", "max", or "none")`);
  // Reported.
  if (effort !== 'none' && !capabilities.includes('thinking'))
    return error(400, `"${body.model}" does not support thinking`);
  if (types.some((type) => type !== 'text') && !capabilities.includes('vision'))
    return runnerError('Multimodal data provided, but model does not support multimodal requests.');
  // Sound is passed on as an image. What a model without hearing then says is not confirmed.
  if (types.includes('input_audio')) return runnerError('Failed to load image or audio file');
}

/**
 * openai/openai.go makes a message of each part. server/prompt.go then drops the earliest until the rest fit, with no
 * error. It keeps the system messages and the last, and counts 768 tokens for any still.
 */
async function truncate(body: any, contextTokens: number) {
  const messages = body.messages.flatMap((message) =>
    contentOf(message).map((part) => ({ ...message, content: [part] })),
  );
  let droppedParts = 0;
  while ((await tokensOf(partsOf({ messages }), { still: () => 768, perSoundSec: 0 })) > contextTokens) {
    const earliest = messages.slice(0, -1).findIndex(({ role }) => role !== 'system');
    if (earliest === -1) break;
    messages.splice(earliest, 1);
    droppedParts++;
  }
  return { messages, droppedParts };
}

/** docs/context-length.mdx: the context is 4,096 tokens below 24 GiB of VRAM, unless OLLAMA_CONTEXT_LENGTH is set. */
export function ollama({ contextTokens = 4096 } = {}): Service {
  const loaded = new Set<string>();
  return {
    basePath: '/v1',
    refuseKey: () => undefined,
    // docs/api.md and api/types.go. Only /api/ps states the context in use, and only for a model that is loaded.
    route(path, body) {
      if (path === '/v1/models') {
        const data = Object.keys(MODELS).map((id) => ({ id, object: 'model', created: 0, owned_by: 'library' }));
        return jsonReply(200, { object: 'list', data });
      }
      if (path === '/api/ps')
        return jsonReply(200, {
          models: [...loaded].map((name) => ({ name, model: name, context_length: contextTokens })),
        });
      if (path !== '/api/show' && path !== '/api/generate') return;
      const model = MODELS[fullName(body.model)];
      if (!model) return jsonReply(404, { error: `model '${body.model}' not found` });
      if (path === '/api/generate') {
        loaded.add(fullName(body.model));
        return jsonReply(200, { model: body.model, response: '', done: true, done_reason: 'load' });
      }
      const { family, capabilities } = model;
      const model_info = { 'general.architecture': family, [`${family}.context_length`]: TRAINED_CONTEXT };
      return jsonReply(200, { capabilities, details: { family }, model_info });
    },
    async accept(body) {
      const model = MODELS[fullName(body.model)];
      // Reported.
      if (!model) return error(404, `model '${body.model}' not found`);
      const refusal = refuse(body, model.capabilities);
      if (refusal) return refusal;
      loaded.add(fullName(body.model));
      const kept = await truncate(body, contextTokens);
      const promptTokens = await tokensOf(partsOf(kept), { still: model.still, perSoundSec: 0 });
      // The runner is llama.cpp, and these are its words.
      if (promptTokens >= contextTokens) {
        const said = `request (${promptTokens} tokens) exceeds the available context size (${contextTokens} tokens), try increasing it`;
        return runnerError(said, 'exceed_context_size_error');
      }
      const thinks = model.capabilities.includes('thinking') && body.reasoning_effort !== 'none';
      const maxTokens = Math.min(body.max_tokens ?? contextTokens, contextTokens - promptTokens);
      return { ...kept, promptTokens, maxTokens, thinkingTokens: thinks ? THINKING_TOKENS : 0 };
    },
    reply: (body, written) => completionReply(body, written, { thinkingField: 'reasoning' }),
  };
}
