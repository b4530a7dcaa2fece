import { Worker } from 'node:worker_threads';
import { Whisper, WhisperFullParams } from '@napi-rs/whisper';
import { SAMPLE_RATE } from '../../domain/recording.js';

/** With a language, asks for the text in it. Without, asks only which language is spoken. */
export interface WhisperRequest {
  samples: Float32Array;
  language?: string;
}

const GREEDY = 0;
const POSITIONS_PER_SEC = 50;
const ALL_POSITIONS = 1500;
/** whisper.cpp ignores anything of a second or less. */
const MIN_SAMPLES = 1.5 * SAMPLE_RATE;
const MAX_TOKENS_PER_SEC = 15;

// A large model blocks the main thread for minutes, during which it would not notice that its parent has died.
const ORPHAN_WATCH = `setInterval(() => process.ppid === ${process.ppid} || process.kill(process.pid, 'SIGKILL'), 500)`;

export function openWhisper(file: string): (request: WhisperRequest) => string {
  new Worker(ORPHAN_WATCH, { eval: true }).unref();
  const whisper = new Whisper(file, { useGpu: false });
  if (!whisper.isMultilingual) throw new Error('they know English alone');

  function run(samples: Float32Array, options: Partial<WhisperFullParams>): string {
    const sec = samples.length / SAMPLE_RATE;
    const params = Object.assign(new WhisperFullParams(GREEDY), {
      nThreads: 1,
      noContext: true,
      noTimestamps: true,
      singleSegment: true,
      printProgress: false,
      suppressNonSpeechTokens: true,
      maxTokens: Math.ceil(sec * MAX_TOKENS_PER_SEC),
      // Encoding the utterance and some silence, not all 30 s, takes a third of the time. Much less makes it stammer.
      audioCtx: Math.min(ALL_POSITIONS, Math.max(384, Math.ceil((sec + 3) * POSITIONS_PER_SEC))),
      ...options,
    });
    return whisper.full(params, samples);
  }

  return ({ samples, language }) => {
    const padded = new Float32Array(Math.max(samples.length, MIN_SAMPLES));
    padded.set(samples);
    if (language) return run(padded, { language }).trim();
    // Detection uses the audioCtx of the call before. A call for exactly one second sets it and encodes nothing.
    run(padded, { language: 'en', durationMs: 1000 });
    run(padded, { language: 'auto', detectLanguage: true });
    return Whisper.lang(whisper.fullLangId) ?? 'en';
  };
}
