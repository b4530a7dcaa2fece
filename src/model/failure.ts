import type { Address } from './address.js';
import type { ErrorBody } from './error-reply.js';
import { type Job, modelSettingOf, VARIABLES } from './jobs.js';
import type { MediaLimits } from './layout.js';
import { type Meaning, SERVICES, type Service } from './services.js';
import type { Traits } from './traits.js';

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
  /** The request holds something that the server lacks, and the lesson says what. */
  | 'unsupported'
  /** The server will not take the request as it is, and the cause is still to be found. */
  | 'refused'
  /** The server will never take this request's content. */
  | 'rejected'
  /** No request can succeed until the user changes something. */
  | 'misconfigured';

/** What a refusal reveals. */
interface Lesson {
  limits?: Partial<MediaLimits>;
  traits?: Traits;
  /** The server's own account of a refusal. It may hold secrets. */
  blame?: Pick<ErrorBody, 'param' | 'message'>;
  contextTokens?: number;
  promptTokens?: number;
  retryAfterMs?: number;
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
  /maximum (context|model) length|encoder cache size|context[ _](size|window|length)|maximum file size|input token count|range of input length|prompt is too long|request too large/i;
const STATED_CONTEXT =
  /(?:maximum (?:context|model) length|context size|tokens allowed|configured limit|\(TPM\): Limit|input length should be \[1,)(?: is| of)? \(?(\d+)/i;
const STATED_REPLY_LIMIT =
  /(?:supports at most (?=\d+ completion tokens)|range of max_tokens should be \[\d+, ?)(\d+)/i;
const NO_KEY = /(missing|invalid|incorrect) (authorization|api[ _-]?key)/i;
const NO_MODEL = /model_not_found|model.*(does not exist|not found)/i;

function numberIn(text: string, pattern: RegExp): number | undefined {
  const digits = pattern.exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

interface ErrorReply extends ErrorBody {
  /** The HTTP status, or the code of an error inside a stream. */
  status: number;
  /** The message without secrets. Hiding a short key may garble it, so it is only for showing. */
  shown: string;
  retryAfterMs: number;
}

/** Every service's words count on every server, since a gateway passes on the errors of those behind it. */
function meaningOf({ status, said }: ErrorReply): Meaning | undefined {
  const meanings = Object.values<Service>(SERVICES)
    .flatMap(({ errors }) => errors)
    .flatMap(({ words, meaning }) => (words.test(said) ? [meaning] : []));
  if (meanings.length > 0) return meanings.includes('busy') ? 'busy' : meanings[0];
  if (status === 402) return 'no_credit';
  if (status < 500 && NO_MODEL.test(said) && (status === 404 || /model_not_found/.test(said))) return 'no_model';
  return status === 401 || status === 403 || (status === 400 && NO_KEY.test(said)) ? 'wrong_key' : undefined;
}

export function failureOfReply({ address, job }: { address: Address; job: Job }, reply: ErrorReply): Failure {
  const { status, said, shown, retryAfterMs } = reply;
  const answered = `${address.url} answered ${status}: ${shown}`;
  const fatal = (advice: string): Failure => new Failure('misconfigured', `${asSentence(answered)} ${advice}`);
  const key = VARIABLES[address.keyJob].key;
  const meaning = meaningOf(reply);
  switch (meaning) {
    case 'wrong_key':
      return fatal(`It refused the API key. Set ${key} to a key that may use this model.`);
    case 'no_credit':
      return fatal(
        `The account has no credit, or too little for this request. Add some, or set ${key} to another account's key.`,
      );
    case 'day_spent':
      return fatal(
        `This is a daily quota, so a short wait will not help. Try again tomorrow, pay for more, or set ${key} to another account's key.`,
      );
    case 'no_model':
      return fatal(`Set ${modelSettingOf(job)} to a model that the server offers.`);
    case 'bad_content':
      return new Failure('rejected', answered);
    case 'busy':
      return new Failure('overloaded', answered, { retryAfterMs });
    case undefined:
      break;
    default:
      return new Failure('unsupported', answered, { traits: meaning });
  }
  if (/EngineCore|EngineDead|out of memory/i.test(said))
    return new Failure('crashed', `the engine at ${address.url} died`);

  const tooMuch = failureOfSize(reply, answered);
  if (tooMuch) return tooMuch;
  if (status === 429 || status === 529) return new Failure('overloaded', answered, { retryAfterMs });
  if ([408, 502, 503, 504].includes(status) || (status === 404 && !reply.isJson) || (status >= 500 && retryAfterMs))
    return new Failure('down', answered, { retryAfterMs });
  if (status >= 500) return new Failure('glitch', answered);
  return new Failure('refused', answered, { blame: { param: reply.param, message: reply.message } });
}

function failureOfSize({ status, said }: ErrorReply, answered: string): Failure | undefined {
  const [, count, modality] = /At most (\d+) (image|video|audio)/.exec(said) ?? [];
  if (modality) return new Failure('limit', answered, { limits: { [modality]: Number(count) } });
  const soundSec = numberIn(said, /maximum allowed duration of (\d+)/);
  if (soundSec) return new Failure('limit', answered, { limits: { soundSec } });
  const maxReplyTokens = numberIn(said, STATED_REPLY_LIMIT);
  if (maxReplyTokens) return new Failure('unsupported', answered, { traits: { maxReplyTokens } });
  if (status !== 413 && !OVERFLOW.test(said)) return undefined;
  return new Failure('overflow', answered, {
    contextTokens: numberIn(said, STATED_CONTEXT),
    promptTokens: numberIn(said, /(?:Input length|request|input token count) \((\d+)/),
  });
}

export function asSentence(text: string): string {
  return /[.!?]$/.test(text) ? text : `${text}.`;
}

/** The server's own error, which the same request may not meet again. */
export function isFault({ kind }: Failure): boolean {
  return kind === 'glitch' || kind === 'crashed';
}

/** For the error of a trivial request: if even that meets a fault, no request is to blame. */
export function asOutage(error: unknown): never {
  throw error instanceof Failure && isFault(error) ? new Failure('down', error.message) : error;
}
