import type { MediaLimits } from './layout.js';

export type FailureKind =
  /** Not reachable, or not ready. The request is not at fault. */
  | 'down'
  | 'overloaded'
  | 'hung'
  /** The engine or the connection died with the request in flight. */
  | 'crashed'
  /** The request must shrink. */
  | 'overflow'
  /** The request holds more media than the server allows. */
  | 'limit'
  /** An error that the same request may not meet again. */
  | 'glitch'
  /** The server will never take this request. */
  | 'rejected'
  /** No request can succeed until the user changes something. */
  | 'misconfigured';

/** What a refusal reveals. */
interface Lesson {
  limits?: Partial<MediaLimits>;
  contextTokens?: number;
  promptTokens?: number;
  retryAfterMs?: number;
  /** The error came in place of a stream, so the engine may have been dead before the request. */
  beforeStream?: boolean;
}

/** A failed exchange with a model server. Its message holds no secret. */
export class Failure extends Error {
  constructor(
    readonly kind: FailureKind,
    message: string,
    readonly lesson: Lesson = {},
  ) {
    super(message);
  }
}

const OVERFLOW =
  /maximum context length|maximum model length|encoder cache size|context (size|window|length)|maximum file size/i;
const UNKNOWN_PART =
  /unsupported content|invalid message format|unknown part type|(audio|video) input is not supported/i;
const BLIND = /not a multimodal model|image input is not supported/i;

function numberIn(text: string, pattern: RegExp): number | undefined {
  const digits = pattern.exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

interface ErrorReply {
  /** The HTTP status, or the code of an error inside a stream. */
  status: number;
  said: string;
  /** The same without secrets. Hiding a short key may garble it, so it is only for showing. */
  shown: string;
  retryAfterSec: number;
}

export function failureOfReply(url: string, { status, said, shown, retryAfterSec }: ErrorReply): Failure {
  const answered = `${url} answered ${status}: ${shown}`;
  if (status === 401 || status === 403) {
    return new Failure(
      'misconfigured',
      `The model server at ${url} refused the API key (${status}). Set VLLM_API_KEY to the key that it expects.`,
    );
  }
  if (status === 404 && /model.*(does not exist|not found)/i.test(said)) {
    return new Failure('misconfigured', `${answered} Set model.model_path to a model that the server offers.`);
  }
  if (/EngineCore|EngineDead|out of memory/i.test(said)) return new Failure('crashed', `the engine at ${url} died`);

  const [, count, modality] = /At most (\d+) (image|video|audio)/.exec(said) ?? [];
  if (modality) return new Failure('limit', answered, { limits: { [modality]: Number(count) } });
  const soundSec = numberIn(said, /maximum allowed duration of (\d+)/);
  if (soundSec) return new Failure('limit', answered, { limits: { soundSec } });
  if (status === 413 || OVERFLOW.test(said)) {
    return new Failure('overflow', answered, {
      contextTokens: numberIn(said, /(?:maximum (?:context|model) length|context size)(?: is| of)? \(?(\d+)/),
      promptTokens: numberIn(said, /(?:Input length|request) \((\d+)/),
    });
  }
  if (BLIND.test(said)) return new Failure('misconfigured', `${answered} Serve a model that can see pictures.`);
  if (UNKNOWN_PART.test(said)) {
    return new Failure('misconfigured', `${answered} Set model.media_format to images for this server.`);
  }
  if (status === 429) return new Failure('overloaded', answered, { retryAfterMs: retryAfterSec * 1000 });
  if ([404, 408, 502, 503, 504].includes(status)) {
    return new Failure('down', answered, { retryAfterMs: retryAfterSec * 1000 });
  }
  return new Failure(status >= 500 ? 'glitch' : 'rejected', answered);
}
