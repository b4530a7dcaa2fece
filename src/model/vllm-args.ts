import type { Settings } from '../domain/settings.js';
import { FRAMES_PER_VIDEO, type Modality } from './layout.js';
import { THINKING_NAME } from './services.js';

/** Over a minute, 32 stills leave no gap in which an event of two seconds could hide. */
export const STILLS_PER_LOOK = 32;
/** A request may show several spans, each in a video of its own. */
const SPARE_VIDEOS = 3;
/**
 * Where JSON may hold whitespace, a model can write it until its tokens run out. The default backend, xgrammar, cannot
 * both bound a string and let it hold a quotation mark.
 */
const STRUCTURED_OUTPUTS = { backend: 'guidance', disable_any_whitespace: true };

/**
 * The configured limits, raised to what our requests hold: a file written for whole videos says 1, which here would
 * mean 32 frames. A limit of 0 switches its modality off.
 */
export function itemLimitsOf({ model, processing, temporal_index }: Settings): Record<Modality, number> {
  const frames = Math.max(processing.max_frames, temporal_index.max_frames_per_segment);
  const configured = model.limit_mm_per_prompt;
  const atLeast = (modality: Modality, needed: number): number =>
    configured[modality] === 0 ? 0 : Math.max(configured[modality] ?? 0, needed);
  if (model.media_format === 'text') return { image: 0, video: 0, audio: 0 };
  const stillsOnly = model.media_format === 'images';
  const video = stillsOnly ? 0 : atLeast('video', Math.ceil(frames / FRAMES_PER_VIDEO) + SPARE_VIDEOS);
  const image = atLeast('image', Math.max(STILLS_PER_LOOK, video === 0 ? frames : 0));
  return { image, video, audio: stillsOnly ? 0 : atLeast('audio', 1) };
}

/** The source of the flags in deploy/ and docs/vllm.md too. vLLM keeps the last of a flag that is given twice. */
export function vllmArgs(settings: Settings, port: number, gpuCount: number): string[] {
  const { model } = settings;
  const gpusPerStage = Math.max(1, gpuCount / (model.pipeline_parallel_size * model.data_parallel_size));
  const options = {
    host: '127.0.0.1',
    port,
    // Attention heads must divide evenly among the GPUs, which a power of two does.
    'tensor-parallel-size': model.tensor_parallel_size ?? 2 ** Math.floor(Math.log2(gpusPerStage)),
    'pipeline-parallel-size': model.pipeline_parallel_size,
    'data-parallel-size': model.data_parallel_size,
    'gpu-memory-utilization': model.gpu_memory_utilization,
    'max-model-len': model.max_model_len,
    'max-num-seqs': model.max_num_seqs,
    'limit-mm-per-prompt': JSON.stringify(itemLimitsOf(settings)),
    // With some chat templates, vLLM would otherwise move all media ahead of their time labels.
    'chat-template-content-format': 'openai',
    'structured-outputs-config': JSON.stringify(STRUCTURED_OUTPUTS),
  };
  return [
    'serve',
    model.model_path,
    ...Object.entries(options).flatMap(([name, value]) => [`--${name}`, String(value)]),
    model.enable_prefix_caching ? '--enable-prefix-caching' : '--no-enable-prefix-caching',
    '--enable-prompt-tokens-details',
    ...(model.enable_expert_parallel ? ['--enable-expert-parallel'] : []),
    // Without it, a schema forbids thinking. With it, a model that does not think seems never to answer.
    ...(model.use_thinking || THINKING_NAME.test(model.model_path) ? ['--reasoning-parser', 'qwen3'] : []),
    ...model.vllm_args,
  ];
}
