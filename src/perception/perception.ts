import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { ensureAsset, pinsOf } from '../assets/asset.js';
import { fetchSideBySide } from '../assets/side-by-side.js';
import type { Passage } from '../domain/passage.js';
import type { Media, Source } from '../domain/recording.js';
import type { Limits, PerceptionSettings } from '../domain/settings.js';
import type { Span } from '../domain/time.js';
import type { WorkContext } from '../domain/work-context.js';
import type { Embedding } from './embeddings/embedder.js';
import type { Infer, ModelFiles } from './onnx/inference.js';
import { usableCores } from './pool/cores.js';
import type { MODELS, ModelName } from './pool/models.js';
import { type Pool, ProcessPool } from './pool/process-pool.js';
import { readScreenText } from './screen/read-screen.js';
import { languageCode } from './speech/languages.js';
import { locateSpeech } from './speech/locate-speech.js';
import { localRecogniser, type Recogniser, serverRecogniser } from './speech/recogniser.js';
import type { SpeechServer } from './speech/speech-server.js';
import { Transcriber, type Transcript } from './speech/transcriber.js';
import { downloadedWeights, PERCEPTION_ASSETS } from './weights/downloads.js';
import { hashOwnWeights } from './weights/own-weights.js';

/** Raise a version when a change alters that job's output: stored layers are then made again. */
const JOBS = {
  screen_text: { version: 1, models: ['screen_text'] },
  speech: { version: 1, models: ['voice_detection', 'english_speech', 'whisper'] },
  embeddings: { version: 1, models: ['embeddings'] },
} as const;

const TEXTS_PER_CALL = 32;
const MAX_QUERY_TEXTS = 4;
/** Far more than the model reads; it only spares the tokenizer a whole book. */
const MAX_TEXT_CHARS = 4000;

/** Speech, screen text and embeddings on the CPU, in child processes. Nothing is fetched or started until needed. */
export class Perception {
  readonly cores: number;
  private readonly pool: ProcessPool;
  private readonly recognise: Recogniser;

  constructor(
    private readonly settings: PerceptionSettings,
    private readonly limits: Limits,
    /** Takes the place of Moonshine and Whisper. It is closed with the rest. */
    readonly speechServer?: SpeechServer,
    /** Apart from the others, so that a question never waits for indexing. */
    private readonly queryPool: Pool = new ProcessPool(1),
  ) {
    this.recognise = speechServer ? serverRecogniser(speechServer) : localRecogniser();
    this.cores = settings.cores ?? usableCores();
    this.pool = new ProcessPool(this.cores);
  }

  /** A hash of all that shapes a job's output. It names the stored layer. */
  async keyOf(job: keyof typeof JOBS, language?: string, work: WorkContext = {}): Promise<string> {
    const { version, models } = JOBS[job];
    const server = job === 'speech' ? this.speechServer : undefined;
    const weights = await Promise.all(
      server ? [this.identify('voice_detection'), server.identify(work)] : models.map((model) => this.identify(model)),
    );
    const parts = [job, version, weights, job === 'speech' && language ? languageCode(language) : null];
    return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 16);
  }

  /** Fetches the weights of models that will be needed, all at once. A step whose model fails to come tries again, and says why. */
  async fetchAhead(models: ModelName[], work: WorkContext): Promise<void> {
    const downloaded = models.filter((model) => !this.settings.weights[model]);
    const assets = ['runtime' as const, ...downloaded].map((name) => PERCEPTION_ASSETS[name]);
    const wanted = assets.map((asset) => ({ asset, get: (own: WorkContext) => ensureAsset(asset, own) }));
    await fetchSideBySide(wanted, 'the CPU models', work);
  }

  /** The speech of one window. Its edges move by up to 3 s to a pause, where the next window takes over. */
  async transcribe(media: Media, window: Span, language: string | undefined, work: WorkContext): Promise<Transcript> {
    return this.transcriberOf(media, language, work).transcribe(window);
  }

  /** About the first `speechSec` of what is said in a span. */
  async sampleSpeech(
    media: Media,
    span: Span,
    speechSec: number,
    language: string | undefined,
    work: WorkContext,
  ): Promise<Passage[]> {
    return this.transcriberOf(media, language, work).sample(span, speechSec);
  }

  /** The media with the tracks and channels that hold its speech, among those that `source` allows. */
  locateSpeech(media: Media, source: Source, work: WorkContext): Promise<Media> {
    return locateSpeech(media, typeof source.audio_track === 'number', this.inferFor(work), {
      ...work,
      limits: this.limits,
    });
  }

  /** The text shown in one window. `joinScreenText` joins what stays visible into the next. */
  async readScreen(media: Media, window: Span, work: WorkContext): Promise<{ passages: Passage[] }> {
    return { passages: await readScreenText(media, window, this.inferFor(work), { ...work, limits: this.limits }) };
  }

  /** A vector of length 1 for each text. A long text is judged by its beginning. */
  async embed(texts: string[], work: WorkContext = {}): Promise<Float32Array[]> {
    const pool = texts.length <= MAX_QUERY_TEXTS && !work.background ? this.queryPool : this.pool;
    return (await this.embeddingsOf(texts, false, this.inferFor(work, pool))).map(({ vector }) => vector);
  }

  /** For a question and the few passages that may answer it: a vector of length 1 for each word of each text. */
  async embedWords(texts: string[], work: WorkContext = {}): Promise<Embedding['words'][]> {
    const pool = work.background ? this.pool : this.queryPool;
    return (await this.embeddingsOf(texts, true, this.inferFor(work, pool))).map(({ words }) => words);
  }

  async close(): Promise<void> {
    await Promise.all([this.pool.close(), this.queryPool.close(), this.speechServer?.close()]);
  }

  private transcriberOf(media: Media, language: string | undefined, work: WorkContext): Transcriber {
    return new Transcriber(media, language ? languageCode(language) : undefined, {
      infer: this.inferFor(work),
      recognise: this.recognise,
      work: { ...work, limits: this.limits },
    });
  }

  private async embeddingsOf(texts: string[], withWords: boolean, infer: Infer<typeof MODELS>): Promise<Embedding[]> {
    const batches = Array.from({ length: Math.ceil(texts.length / TEXTS_PER_CALL) }, (_, i) =>
      texts.slice(i * TEXTS_PER_CALL, (i + 1) * TEXTS_PER_CALL).map((text) => text.slice(0, MAX_TEXT_CHARS)),
    );
    return (await Promise.all(batches.map((batch) => infer('embeddings', { texts: batch, withWords })))).flat();
  }

  /** Runs any of the models in the pool. */
  inferFor(work: WorkContext, pool: Pool = this.pool): Infer<typeof MODELS> {
    const located = new Map<ModelName, Promise<ModelFiles>>();
    return (model, input) => {
      const files = located.get(model) ?? this.locate(model, work);
      located.set(model, files);
      return files.then((found) => pool.run({ model, files: found, input }, work));
    };
  }

  private async locate(model: ModelName, work: WorkContext): Promise<ModelFiles> {
    const own = this.settings.weights[model];
    if (own) await hashOwnWeights(model, own);
    const runtime = await ensureAsset(PERCEPTION_ASSETS.runtime, work);
    return { runtime, weights: own ? resolve(own) : await downloadedWeights(model, work) };
  }

  /** Names a model's weights, for the key of what is made with them. */
  async identify(model: ModelName): Promise<string> {
    const own = this.settings.weights[model];
    return own ? hashOwnWeights(model, own) : pinsOf(PERCEPTION_ASSETS[model]);
  }
}
