// What each kind of server does its own way. All of it can also be learnt from refusals, except what a server does in
// silence; knowing it saves those requests.
import type { Traits } from './traits.js';

/** What an error's words mean, where its status does not tell. Traits mean: send it again with these. */
export type Meaning = 'no_credit' | 'day_spent' | 'busy' | 'wrong_key' | 'no_model' | 'bad_content' | Traits;

interface Quirk {
  /** Absent: all of the service's models. */
  models?: RegExp;
  /** It holds only while `use_thinking` has this value. */
  useThinking?: boolean;
  traits: Traits;
  source: string;
}

export interface Service {
  name: string;
  hosts?: RegExp;
  /** Tells it behind a proxy too: its models' `owned_by` and `id`, with a space between. */
  listing?: RegExp;
  /** It bills by the token, and has no routes beside its API. */
  hosted?: boolean;
  /** It serves models that it does not list. */
  listsOnlySome?: boolean;
  quirks: Quirk[];
  errors: { words: RegExp; meaning: Meaning; source: string }[];
}

const BLIND = { refuses: ['image', 'video'] };
const BLIND_AND_DEAF = { refuses: ['image', 'video', 'audio'] };
const NO_THINKING = { body: { reasoning_effort: 'none' } };
/** For models that refuse to stop thinking. */
const LITTLE_THINKING = { body: { reasoning_effort: 'low' } };

const OPENAI_THINKERS = /^(gpt-[5-9]|o\d)/;
/** Names such as `gemini-flash-latest` mean the newest model. */
const GEMINI_THINKERS = /gemini-(?!1\.|2\.0)/;

const VLLM_REPLIES = 'its replies in test/tiny-omni/replies';
const LLAMA_REPLIES = 'its replies in test/llama/replies';
const OPENAI_SDK = 'the openai package: resources/chat/completions/completions.d.ts';
const GEMINI_DOCS = 'https://ai.google.dev/api/compatibility';
const OMNI_DOCS = 'https://www.alibabacloud.com/help/en/model-studio/qwen-omni';
const DASHSCOPE_ERRORS = 'https://help.aliyun.com/en/model-studio/error-code';
const OLLAMA_API = 'ollama/ollama: openai/openai.go';
const OPENAI_STILLS = 'https://community.openai.com/t/1262691';
const OPENROUTER_ERRORS = 'https://openrouter.ai/docs/api/reference/errors-and-debugging';
/** No page of the service's own was found. test/services/stand-ins has the whole reply. */
const REPORTS = 'replies that its users quote in public code';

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
      { traits: { refuses: ['video', 'audio'] }, source: OLLAMA_API },
      // Qwen's vision models get 1,024, and each part of a request is framed as a message.
      { traits: { leastStillTokens: 1040 }, source: 'ollama/ollama: llm/llama_server.go, server/prompt.go' },
      // A model that can think does so unless told not to, and would use up a small context.
      { useThinking: false, traits: NO_THINKING, source: OLLAMA_API },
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
      // The price of one tile. A model that counts patches, as Qwen3-Omni does, multiplies them.
      { traits: { leastStillTokens: 255, stillFactor: 1.62 }, source: OPENAI_STILLS },
      { models: /nano/, traits: { stillFactor: 2.46 }, source: OPENAI_STILLS },
      { models: /^gpt-4o-mini/, traits: { leastStillTokens: 8500 }, source: OPENAI_STILLS },
      {
        models: OPENAI_THINKERS,
        traits: { thinks: true, refuses: ['temperature', 'top_p'] },
        source: 'https://github.com/chatboxai/chatbox/issues/2627',
      },
      { models: OPENAI_THINKERS, useThinking: false, traits: LITTLE_THINKING, source: OPENAI_SDK },
    ],
    errors: [
      {
        words: /insufficient_quota|no credits remaining|(spend|usage)_limit_exceeded|billing_hard_limit/,
        meaning: 'no_credit',
        source: 'https://help.openai.com/en/articles/6614457',
      },
    ],
  },
  gemini: {
    name: 'Gemini',
    hosts: /^generativelanguage\.googleapis\.com$/,
    listing: /^google models\//,
    hosted: true,
    quirks: [
      {
        traits: { refuses: ['top_k', 'chat_template_kwargs'] },
        source: 'https://github.com/MinLL/SkyrimNet-GamePlugin/issues/77',
      },
      { traits: { refuses: ['video'] }, source: REPORTS },
      {
        traits: { leastStillTokens: 258, soundTokensPerSec: 32 },
        source: 'https://geminibyexample.com/027-calculate-input-tokens/',
      },
      // It takes a temperature, but Google advises against one.
      {
        models: /gemini-(?![12]\.)/,
        traits: { leastStillTokens: 1120, refuses: ['temperature', 'top_p'] },
        source: "Google's guides to Gemini 3, as its users quote them",
      },
      {
        models: GEMINI_THINKERS,
        traits: { thinks: true },
        source: 'https://github.com/vectorize-io/hindsight/issues/3365',
      },
      { models: GEMINI_THINKERS, useThinking: false, traits: LITTLE_THINKING, source: GEMINI_DOCS },
    ],
    errors: [
      {
        words: /API key not valid|pass a valid API key/,
        meaning: 'wrong_key',
        source: 'https://github.com/continuedev/continue/issues/10748',
      },
      // A limit of 0 is no quota at all, whatever its period.
      { words: /limit: 0\b|credits are depleted/, meaning: 'no_credit', source: REPORTS },
      { words: /PerDay/, meaning: 'day_spent', source: REPORTS },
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
      { models: /qwen3-omni/, useThinking: true, traits: { body: { enable_thinking: true } }, source: OMNI_DOCS },
      // It has no JSON mode while it thinks.
      { useThinking: true, traits: { refuses: ['json_schema', 'json_object'] }, source: REPORTS },
    ],
    errors: [
      // It words a limit for each minute just as OpenAI words an empty account.
      { words: /error-code#token-limit/, meaning: 'busy', source: 'https://github.com/can1357/oh-my-pi/pull/8476' },
      { words: /Arrearage|FreeTierOnly|free quota has been exhausted/, meaning: 'no_credit', source: DASHSCOPE_ERRORS },
      { words: /data_inspection_failed/, meaning: 'bad_content', source: REPORTS },
    ],
  },
  openRouter: {
    name: 'OpenRouter',
    hosts: /(^|\.)openrouter\.ai$/,
    hosted: true,
    // Its list of models states the rest. The video that it lists is a file, not vLLM's run of JPEGs.
    quirks: [{ traits: { refuses: ['video'] }, source: 'https://openrouter.ai/docs/models' }],
    errors: [
      {
        words: /endpoints found that support image input/,
        meaning: BLIND,
        source: 'https://github.com/aaif-goose/goose/issues/5396',
      },
      { words: /endpoints found that support input audio/, meaning: { refuses: ['audio'] }, source: REPORTS },
      { words: /endpoints found that support input video/, meaning: { refuses: ['video'] }, source: REPORTS },
      { words: /free-models-per-day/, meaning: 'day_spent', source: REPORTS },
      { words: /is not a valid model ID/, meaning: 'no_model', source: REPORTS },
      { words: /in_flight_budget/, meaning: 'busy', source: OPENROUTER_ERRORS },
      { words: /flagged_input/, meaning: 'bad_content', source: OPENROUTER_ERRORS },
    ],
  },
} satisfies Record<string, Service>;

/** A model's own name, not its owner's or a folder's above it, that says that it always thinks. */
export const THINKING_NAME = /(?<![a-z\d])thinking(?![a-z\d])[^/]*(\/snapshots\/\w+)?\/?$/i;

/** For a model on any server. */
export const MODEL_QUIRKS: Quirk[] = [
  {
    models: THINKING_NAME,
    traits: { thinks: true, opensThinking: true },
    source: 'QwenLM/Qwen3-Omni: README.md',
  },
  // Left alone, it thinks for longer than any reply has room for.
  { models: /qwen3\.8-omni/i, useThinking: false, traits: NO_THINKING, source: OMNI_DOCS },
  { models: /qwen3\.8-omni/i, useThinking: true, traits: LITTLE_THINKING, source: OMNI_DOCS },
];
