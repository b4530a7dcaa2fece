// What each kind of server does its own way. All of it can also be learnt from refusals, except what a server does in
// silence; knowing it saves those requests.
import type { Traits } from './traits.js';

/** What an error's words mean, where its status does not tell. Traits mean: send it again with these. */
export type Meaning = 'no_credit' | 'busy' | 'wrong_key' | 'no_model' | 'bad_content' | Traits;

export interface Service {
  name: string;
  hosts?: RegExp;
  /** Tells it behind a proxy too: its models' `owned_by` and `id`, with a space between. */
  listing?: RegExp;
  /** It bills by the token, and has no routes beside its API. */
  hosted?: boolean;
  /** It serves models that it does not list. */
  listsOnlySome?: boolean;
  /** For all of its models, or for those whose name matches. */
  quirks: { models?: RegExp; traits: Traits; source: string }[];
  errors: { words: RegExp; meaning: Meaning; source: string }[];
}

const BLIND = { refuses: ['image', 'video'] };
const BLIND_AND_DEAF = { refuses: ['image', 'video', 'audio'] };

const VLLM_REPLIES = 'its replies in test/tiny-omni/replies';
const LLAMA_REPLIES = 'its replies in test/llama/replies';
const OPENAI_SDK = 'the openai package: resources/chat/completions/completions.d.ts';
const GEMINI_DOCS = 'https://ai.google.dev/api/compatibility';
const OMNI_DOCS = 'https://www.alibabacloud.com/help/en/model-studio/qwen-omni';
const OPENROUTER_ERRORS = 'https://openrouter.ai/docs/api/reference/errors-and-debugging';
const REPORTS = "users' reports";

export const SERVICES = {
  vllm: {
    name: 'vLLM',
    listing: /^vllm /,
    quirks: [],
    errors: [
      { words: /not a multimodal model/, meaning: BLIND_AND_DEAF, source: 'vllm-project/vllm: multimodal/registry.py' },
      {
        words: /Failed to load image|Could not open video|corrupted audio|must have the same shape/i,
        meaning: 'bad_content',
        source: VLLM_REPLIES,
      },
    ],
  },
  llamaCpp: {
    name: 'llama.cpp',
    listing: /^llamacpp /,
    quirks: [
      { traits: { refuses: ['video'] }, source: LLAMA_REPLIES },
      // It then shows life while it reads a long prompt.
      { traits: { body: { return_progress: true } }, source: 'ggml-org/llama.cpp: tools/server/server-schema.cpp' },
    ],
    errors: [
      { words: /image input is not supported/, meaning: BLIND, source: LLAMA_REPLIES },
      { words: /video input is not supported/, meaning: { refuses: ['video'] }, source: LLAMA_REPLIES },
      { words: /audio input is not supported/, meaning: { refuses: ['audio'] }, source: LLAMA_REPLIES },
    ],
  },
  ollama: {
    name: 'Ollama',
    quirks: [
      { traits: { refuses: ['video', 'audio'] }, source: 'ollama/ollama: openai/openai.go' },
      // Qwen's vision models get 1,024, and each part of a request is framed as a message.
      { traits: { leastStillTokens: 1040 }, source: 'ollama/ollama: llm/llama_server.go, server/prompt.go' },
    ],
    errors: [{ words: /does not support multimodal/, meaning: BLIND_AND_DEAF, source: REPORTS }],
  },
  openAi: {
    name: 'OpenAI',
    hosts: /^api\.openai\.com$/,
    listing: /^(openai\S*|system) (gpt-|chatgpt-|o\d)/,
    hosted: true,
    quirks: [
      { traits: { refuses: ['video', 'max_tokens', 'top_k', 'chat_template_kwargs'] }, source: OPENAI_SDK },
      { models: /^(?!.*audio)/, traits: { refuses: ['audio'] }, source: REPORTS },
      { models: /^(gpt-[5-9]|o\d)/, traits: { thinks: true, refuses: ['temperature', 'top_p'] }, source: REPORTS },
    ],
    errors: [
      {
        words: /insufficient_quota|no credits remaining|(spend|usage)_limit_exceeded|billing_hard_limit/,
        meaning: 'no_credit',
        source: REPORTS,
      },
    ],
  },
  gemini: {
    name: 'Gemini',
    hosts: /^generativelanguage\.googleapis\.com$/,
    listing: /^google models\//,
    hosted: true,
    quirks: [
      { traits: { refuses: ['video', 'top_k', 'chat_template_kwargs'], soundTokensPerSec: 32 }, source: REPORTS },
      { traits: { leastStillTokens: 258 }, source: REPORTS },
      {
        models: /gemini-[3-9]/,
        traits: { leastStillTokens: 1120, refuses: ['temperature', 'top_p'] },
        source: REPORTS,
      },
      {
        models: /gemini-(2\.5|[3-9])/,
        traits: { thinks: true, body: { reasoning_effort: 'low' } },
        source: GEMINI_DOCS,
      },
    ],
    errors: [
      { words: /API key not valid|pass a valid API key/, meaning: 'wrong_key', source: REPORTS },
      { words: /PerDay|limit: 0\b|credits are depleted/, meaning: 'no_credit', source: REPORTS },
      { words: /is not found for API version/, meaning: 'no_model', source: REPORTS },
      { words: /too many states for serving/, meaning: { refuses: ['json_schema'] }, source: REPORTS },
    ],
  },
  dashScope: {
    name: 'DashScope',
    hosts: /\.aliyuncs\.com$/,
    listing: /^system qwen/,
    hosted: true,
    listsOnlySome: true,
    quirks: [
      // 234 s of sound fill the 10 MB that it allows.
      { traits: { refuses: ['video', 'bare_audio'], limits: { soundSec: 230, image: 250 } }, source: OMNI_DOCS },
      {
        traits: { ignoresSchema: true },
        source: 'https://www.alibabacloud.com/help/en/model-studio/qwen-structured-output',
      },
      { models: /qwen(3|2\.5)?-omni/, traits: { refuses: ['mixed_media'] }, source: OMNI_DOCS },
      { models: /omni/, traits: { body: { modalities: ['text'] } }, source: OMNI_DOCS },
    ],
    errors: [
      // It words a limit for each minute just as OpenAI words an empty account.
      { words: /error-code#token-limit/, meaning: 'busy', source: 'https://github.com/can1357/oh-my-pi/pull/8476' },
      { words: /Arrearage|FreeTierOnly|free quota has been exhausted/, meaning: 'no_credit', source: REPORTS },
      { words: /data_inspection_failed/, meaning: 'bad_content', source: REPORTS },
    ],
  },
  openRouter: {
    name: 'OpenRouter',
    hosts: /(^|\.)openrouter\.ai$/,
    hosted: true,
    quirks: [{ traits: { refuses: ['video'] }, source: 'https://openrouter.ai/docs/models' }],
    errors: [
      { words: /endpoints found that support image input/, meaning: BLIND, source: REPORTS },
      { words: /endpoints found that support input audio/, meaning: { refuses: ['audio'] }, source: REPORTS },
      { words: /endpoints found that support input video/, meaning: { refuses: ['video'] }, source: REPORTS },
      { words: /free-models-per-day/, meaning: 'no_credit', source: REPORTS },
      { words: /is not a valid model ID/, meaning: 'no_model', source: REPORTS },
      { words: /in_flight_budget/, meaning: 'busy', source: OPENROUTER_ERRORS },
      { words: /flagged_input/, meaning: 'bad_content', source: OPENROUTER_ERRORS },
    ],
  },
} satisfies Record<string, Service>;

/** For a model on any server. */
export const MODEL_QUIRKS: Service['quirks'] = [
  {
    models: /thinking|\bqwq\b/i,
    traits: { thinks: true, opensThinking: true },
    source: 'QwenLM/Qwen3-Omni: README.md',
  },
];
