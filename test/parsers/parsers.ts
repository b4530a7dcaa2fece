import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { replySchemaFor } from '../../src/agent/steps/answer-reply.js';
import { readManifest } from '../../src/batch/manifest/manifest.js';
import { planRows } from '../../src/batch/rows.js';
import { InputError, SonicError } from '../../src/domain/errors.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { parseTime } from '../../src/domain/time.js';
import { readBlocks } from '../../src/media/matroska.js';
import { firstTimestampSec } from '../../src/media/transport-stream.js';
import { readCompletion } from '../../src/model/completion.js';
import { Deadline } from '../../src/model/deadline.js';
import { readErrorBody, retryAfterMsOf } from '../../src/model/error-reply.js';
import { Failure } from '../../src/model/failure.js';
import { HttpClient } from '../../src/model/http.js';
import { readReply } from '../../src/model/reply.js';
import { withoutThinking } from '../../src/model/thinking.js';
import { readQuestion } from '../../src/question/read-question.js';
import { readTranscriptFile } from '../../src/transcripts/transcript-file.js';
import * as samples from './samples.js';

export interface Parser {
  samples: (string | Buffer)[];
  /** Parses, and asserts that the result is sound. `folder` is for files. */
  check(input: Buffer, folder: string): unknown;
  /** The class of the errors that explain themselves. Without it, nothing may be thrown. */
  refusal?: abstract new (
    ...args: any[]
  ) => Error;
}

const { limits } = settingsSchema.parse({});
const answerSchema = replySchemaFor({ question: {}, mayAsk: true } as any, {} as any);
const DURATION_SEC = 7200;

export const wordFile = (xml: Buffer) =>
  Buffer.from(zipSync({ 'word/document.xml': xml }, { level: 1, mtime: '2020-01-02' }));

function saved(input: Buffer, folder: string) {
  writeFileSync(join(folder, 'input'), input);
  return join(folder, 'input');
}

async function checkTranscript(input: Buffer, folder: string) {
  for (const { start, end, text } of (await readTranscriptFile(saved(input, folder), { limits })).lines) {
    assert(start >= 0 && end >= start && Number.isFinite(end), `a line lasts from ${start} to ${end}`);
    assert(text !== '' && !/\p{Cc}/u.test(text), 'a line is empty or holds a control character');
  }
}

export const PARSERS: Record<string, Parser> = {
  transcripts: {
    samples: [
      ...Object.values(samples.TRANSCRIPTS),
      ...['utf16', 'windows-1252'].map((name) => iconv.encode(samples.TRANSCRIPTS.srt, name)),
      wordFile(Buffer.from(samples.WORD_XML)),
    ],
    check: checkTranscript,
    refusal: InputError,
  },
  'Word documents': {
    samples: [samples.WORD_XML],
    check: (input, folder) => checkTranscript(wordFile(input), folder),
    refusal: InputError,
  },
  manifests: {
    samples: Object.values(samples.MANIFESTS),
    async check(input, folder) {
      const rows = planRows('batch', await readManifest(saved(input, folder), limits, () => {}), {}, folder);
      assert(rows.every(({ input, error }) => error?.startsWith(folder) || typeof input.query === 'string'));
    },
    refusal: InputError,
  },
  times: {
    samples: samples.TIMES,
    check(input) {
      const sec = parseTime(input.toString());
      assert(sec === undefined || (Number.isFinite(sec) && sec >= 0), `the time is ${sec}`);
    },
  },
  ranges: {
    samples: samples.QUESTIONS,
    check(input) {
      // A longer question is refused before it is read.
      const question = input.toString().slice(0, limits.max_question_chars);
      const { range, hint } = readQuestion(question, { durationSec: DURATION_SEC, previous: { start: 5, end: 9 } });
      for (const { start, end } of [range ?? [], hint ?? []].flat())
        assert(start >= 0 && end > start && end <= DURATION_SEC, `the range is ${start} to ${end}`);
    },
    refusal: InputError,
  },
  Matroska: {
    samples: [samples.MATROSKA],
    async check(input) {
      const size = 1 + ((input.length * 7) % 61);
      const chunks = Array.from({ length: Math.ceil(input.length / size) }, (_, i) =>
        input.subarray(i * size, (i + 1) * size),
      );
      let bytes = 0;
      for await (const blocks of readBlocks(Readable.from(chunks))) {
        assert(
          blocks.every(({ timestampMs }) => Number.isFinite(timestampMs)),
          'a time is not finite',
        );
        bytes += blocks.reduce((sum, { data }) => sum + data.length, 0);
      }
      assert(bytes <= input.length);
    },
    refusal: SonicError,
  },
  'MPEG-TS': {
    samples: [Buffer.concat([samples.TS_PACKET, samples.TS_PACKET])],
    check(input) {
      const sec = firstTimestampSec(input, 0x100);
      assert(sec === undefined || (sec >= 0 && sec < 2 ** 33 / 90_000), `the time is ${sec}`);
    },
  },
  'model replies': {
    samples: samples.REPLIES,
    check(input) {
      const reading = readReply(withoutThinking(input.toString(), true), answerSchema, { salvage: true });
      assert('value' in reading ? answerSchema.safeParse(reading.value).success : /^(was|did) /.test(reading.fault));
    },
  },
  'error replies': {
    samples: samples.ERROR_BODIES,
    check(input) {
      const { message, said } = readErrorBody(input.toString());
      assert(typeof message === 'string' && said.length < 50_000);
      assert(retryAfterMsOf(undefined, said) >= 0);
    },
  },
  'streamed replies': {
    samples: samples.STREAMS,
    async check(input) {
      const http = new HttpClient({ url: 'http://model.invalid/v1', job: 'model' } as any);
      const headers = { 'content-type': input[0] === 0x7b ? 'application/json' : 'text/event-stream' };
      // Nothing is sent: the input is the response.
      http.api.post = (() => ({ asResponse: async () => new Response(input, { headers }) })) as any;
      const deadline = new Deadline(600_000);
      const reply = await readCompletion(http, {}, deadline, () => {}).finally(() => deadline.clear());
      for (const count of reply ? [reply.promptTokens, reply.completionTokens, reply.cachedTokens] : [])
        assert(Number.isFinite(count) && count >= 0, `it counts ${count} tokens`);
    },
    refusal: Failure,
  },
};

/** The parser's error, if it refuses the input. It throws unless the parser gave a sound result or a clear error. */
export async function refusalOf(
  { check, refusal }: Parser,
  input: Buffer,
  folder: string,
): Promise<string | undefined> {
  try {
    await check(input, folder);
    return undefined;
  } catch (error) {
    if (!refusal || !(error instanceof refusal)) throw error;
    assert(error.message.length < 10_000, `the message has ${error.message.length} characters`);
    assert(
      !/call stack|Cannot read prop|is not (a function|iterable)|Invalid string length/.test(error.message),
      error.message,
    );
    return error.message;
  }
}
