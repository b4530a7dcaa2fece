import { z } from 'zod';
import { isAllowedUrlEntry } from './allowed-urls.js';
import { parseTime } from './time.js';

// People quote numbers and booleans in YAML, and spreadsheets hold nothing but text.
const unquoteNumber = (value: unknown): unknown =>
  typeof value === 'string' && /^\s*[-+]?\d+(\.\d+)?\s*$/.test(value) ? Number(value) : value;
const withoutGroupMarks = (value: unknown): unknown =>
  typeof value === 'string' && /^\d{1,3}([,_ ]\d{3})+$/.test(value) ? value.replace(/\D/g, '') : value;
const unquoteFlag = (value: unknown): unknown => {
  const word = String(value).trim().toLowerCase();
  if (['true', 'yes', 'on'].includes(word)) return true;
  return ['false', 'no', 'off'].includes(word) ? false : value;
};

const whole = (min: number, max = Number.MAX_SAFE_INTEGER) => z.preprocess(unquoteNumber, z.int().min(min).max(max));
const between = (min: number, max: number) => z.preprocess(unquoteNumber, z.number().min(min).max(max));
const flag = z.preprocess(unquoteFlag, z.boolean());
const text = z.preprocess((value) => (typeof value === 'number' ? String(value) : value), z.string().trim());
const oneOf = <const T extends readonly [string, ...string[]]>(values: T) =>
  z.preprocess((value) => (typeof value === 'string' ? value.trim().toLowerCase() : value), z.enum(values));

/** Seconds, from a number or from text such as `1:30` or `7d`. */
export const timeSchema = z.union([z.number(), z.string()]).transform((value, context) => {
  const sec = parseTime(value);
  if (sec !== undefined) return sec;
  context.addIssue({
    code: 'custom',
    message: `${JSON.stringify(value)} is not a time. Write it as 90, 1:30 or 1m30s`,
  });
  return z.NEVER;
});
const atLeast = (minSec: number) => timeSchema.pipe(z.number().min(minSec));

/** A range of all addresses would let every client say who it is. */
const isAddressOrRange = (value: string): boolean =>
  !value.endsWith('/0') && z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()]).safeParse(value).success;

export const DEFAULT_MODEL = 'Qwen/Qwen3-Omni-30B-A3B-Instruct';
export const DEFAULT_CONTEXT_TOKENS = 65_536;

/** How to reach one job's server. */
const serverShape = {
  /** One URL, or several separated by commas. */
  vllm_base_url: text.optional(),
  model_path: text.optional(),
  /** How long to wait for a dead or restarting server. A 30B model takes minutes to load. */
  wait_for_server: timeSchema.default(1800),
  /** How long a request may produce nothing before the server counts as hung. */
  request_timeout: atLeast(0.1).default(300),
  /** Added to every request, over Sonic's own fields. */
  extra_body: z.record(z.string(), z.unknown(), 'Write it as keys with values, such as { seed: 1 }').default({}),
};

const chatSchema = z.object({
  ...serverShape,
  use_thinking: flag.default(false),
  max_model_len: whole(2048).default(DEFAULT_CONTEXT_TOKENS),
  generation_config: z
    .object({
      temperature: between(0, 2).default(0),
      top_p: between(0.01, 1).default(0.95),
      top_k: whole(-1).default(20),
      max_new_tokens: whole(16).default(8192),
    })
    .prefault({}),
});
export type ChatSettings = z.infer<typeof chatSchema>;

/** Requests in flight on each server. Unset: `temporal_index.max_parallel`. */
const maxParallel = whole(1, 256).optional();

const modelSchema = chatSchema.extend({
  engine: oneOf(['auto', 'server', 'embedded', 'local']).default('auto'),
  model_path: text.default(DEFAULT_MODEL),
  media_format: oneOf(['auto', 'video', 'images', 'text']).default('auto'),
  // The rest configures the embedded engine's `vllm serve`.
  vllm_command: text.default('vllm'),
  vllm_args: z.array(text).default([]),
  gpu_memory_utilization: between(0.01, 1).default(0.85),
  /** Unset: follows the GPUs found. */
  tensor_parallel_size: whole(1).optional(),
  pipeline_parallel_size: whole(1).default(1),
  data_parallel_size: whole(1).default(1),
  enable_expert_parallel: flag.default(false),
  enable_prefix_caching: flag.default(true),
  max_num_seqs: whole(1).default(16),
  limit_mm_per_prompt: z
    .object({ image: whole(0).optional(), video: whole(0).optional(), audio: whole(0).optional() })
    .prefault({}),
});
export type ModelSettings = z.infer<typeof modelSchema>;

const perceptionSchema = z.object({
  speech: flag.default(true),
  screen_text: flag.default(true),
  subtitles: flag.default(true),
  /** Whether speakers are told apart by their voices, or how many there are. */
  speakers: z.union([flag, whole(1, 100)], 'Write true, false or a number of speakers from 1 to 100').default(true),
  /** Unset: the cores that this process may use. */
  cores: whole(1).optional(),
  /** Weights of the user's own, in place of the downloaded ones. */
  weights: z
    .object({
      voice_detection: text.optional(),
      english_speech: text.optional(),
      whisper: text.optional(),
      speaker_segmentation: text.optional(),
      speaker_embedding: text.optional(),
      embeddings: text.optional(),
      screen_text: text.optional(),
    })
    .prefault({}),
});
export type PerceptionSettings = z.infer<typeof perceptionSchema>;

const limitsSchema = z.object({
  max_duration_sec: atLeast(1).default(86_400),
  /** Pixels in one frame. The default admits 8K. */
  max_frame_pixels: whole(1).default(8192 * 8192),
  max_subtitle_mb: between(0.001, 500).default(50),
  max_manifest_mb: between(0.001, 500).default(100),
  max_question_chars: whole(1, 100_000).default(8000),
  max_upload_mb: between(0.001, 10_000_000).default(51_200),
  max_requests_per_minute: whole(1).default(6000),
  /** Prompt and reply tokens that one attempt at a run or a batch may spend, over all its models. Unset: no limit. */
  max_tokens: z.preprocess(withoutGroupMarks, whole(1)).optional(),
  /** How long ffmpeg may produce nothing before it counts as hung. */
  ffmpeg_stall_sec: atLeast(0.1).default(120),
});
export type Limits = z.infer<typeof limitsSchema>;

/** The sections that shape one run. A workflow's input may override these, and no others. */
export const runSettingsSchema = z.object({
  processing: z
    .object({
      max_frames: whole(1, 1024).default(64),
      max_audio_chunks: whole(1).default(32),
      audio_chunk_duration_sec: atLeast(1).default(10),
      min_video_duration_for_segmentation: timeSchema.default(300),
      segment_efficiency_threshold: between(0, 1).default(0.8),
    })
    .prefault({}),
  reasoning: z
    .object({
      max_reasoning_steps: whole(1, 50).default(5),
      /** Prompt and reply tokens that one reasoning loop may spend before it must answer. */
      max_tokens: whole(1).default(200_000),
      enable_verification: flag.default(true),
    })
    .prefault({}),
  reflection: z
    .object({
      confidence_threshold: between(0, 1).default(0.7),
      max_refinement_attempts: whole(0, 10).default(2),
      use_iterative_refinement: flag.default(true),
      check_hallucination: flag.default(true),
    })
    .prefault({}),
  planning: z.object({ max_steps: whole(1, 20).default(10), enable_auto_decompose: flag.default(true) }).prefault({}),
  review: z
    .object({
      confidence_threshold: between(0, 1).default(0.8),
      /** Unset: wait for ever. */
      timeout: atLeast(1).optional(),
    })
    .prefault({}),
});
export type RunSettings = z.infer<typeof runSettingsSchema>;

export const settingsSchema = runSettingsSchema.extend({
  agent: z.object({ name: text.optional(), version: text.optional() }).prefault({}),
  model: modelSchema.prefault({}),
  temporal_index: z
    .object({
      min_duration_sec: timeSchema.default(180),
      num_segments: whole(1).default(10),
      max_segment_sec: timeSchema.pipe(z.number().min(10).max(600)).default(60),
      max_frames_per_segment: whole(1, 256).default(16),
      caption_max_tokens: whole(16).default(128),
      max_parallel: whole(1, 256).default(10),
    })
    .prefault({}),
  /** A second model, which reads and writes while `model` captions and looks. */
  reasoner: chatSchema.extend({ max_parallel: maxParallel }).prefault({}),
  /** A server that transcribes, in place of this machine's cores. */
  transcriber: z.object({ ...serverShape, max_parallel: maxParallel }).prefault({}),
  perception: perceptionSchema.prefault({}),
  search: z
    .object({
      /** False: the `local` engine matches keywords alone. */
      embeddings: flag.default(true),
    })
    .prefault({}),
  library: z
    .object({
      /** How many of the recordings that match a pointed question best are questioned. */
      max_questioned: whole(1, 50).default(5),
      /** How many recordings one question is put to at once. */
      max_parallel: whole(1, 50).default(4),
    })
    .prefault({}),
  limits: limitsSchema.prefault({}),
  server: z
    .object({
      /** Folders whose files an HTTP client may name by path. */
      media_folders: z.array(text).default([]),
      /** Host names, besides loopback, under which the server may be reached. */
      allowed_hosts: z.array(text).default([]),
      /** Hosts that an HTTP client may have Sonic download from. */
      allowed_urls: z
        .array(
          text.refine(
            isAllowedUrlEntry,
            'Write a host with no path, such as media.example.org, *.example.org or https://host:9000',
          ),
        )
        .default([]),
      /** The proxies whose X-Forwarded-For says who the client is. */
      trusted_proxies: z
        .array(text.refine(isAddressOrRange, 'Write an IP address, or a range such as 10.0.0.0/8'))
        .default([]),
      /** Where an HTTP client's batch may write its output, besides the media folders. */
      output_folder: text.optional(),
    })
    .prefault({}),
});
export type Settings = z.infer<typeof settingsSchema>;
