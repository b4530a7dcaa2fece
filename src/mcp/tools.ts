import type { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';
import { z } from 'zod';
import type { IndexInput, Sonic, Speaker, TranscriptLine } from '../client/index.js';
import {
  recordingInfoSchema,
  renamingSchema,
  searchHitSchema,
  speakerFilterSchema,
  speakerInfoSchema,
  transcriptLineSchema,
} from '../client/library/schemas.js';
import { InputError } from '../domain/errors.js';
import { scopeSchema } from '../domain/library.js';
import { passageSources } from '../domain/passage.js';
import { questionFields, sourceFields, threadIdSchema } from '../domain/request.js';
import { indexResultSchema, resultSchema } from '../domain/result.js';
import { timeSchema } from '../domain/settings.js';
import { formatClock, overlaps } from '../domain/time.js';
import { isUrl } from '../domain/urls.js';
import { type ToolCall, withProgress } from './progress.js';

/** About 10,000 tokens, which leaves room in the caller's context. */
const MAX_TRANSCRIPT_CHARS = 40_000;
const LINE_OVERHEAD_CHARS = 40;

const recording = z
  .string()
  .min(1)
  .describe('The absolute path or http(s) URL of a recording or a transcript, or the name or id of an indexed one.');
const time = timeSchema.describe('Seconds, or a time such as "1:30".');
const range = { from: time.optional(), to: time.optional() };
const { subtitles, language, speakers, vocabulary, encoding, audio_track } = sourceFields;
const hints = { subtitles, language, speakers, vocabulary, encoding, audio_track };
const { query, choices, reasoning, multi_step, reflection } = questionFields;

export const answerSchema = resultSchema.pick({
  run_id: true,
  recording_id: true,
  engine: true,
  answered: true,
  response: true,
  statements: true,
  citations: true,
  confidence: true,
  choice: true,
  warnings: true,
  warning_codes: true,
});
const indexedSchema = indexResultSchema.pick({
  recording_id: true,
  duration_seconds: true,
  passages: true,
  warnings: true,
  warning_codes: true,
});

/** Hours of talk have thousands of turns, which would fill the caller's context. */
const speakersSchema = {
  speakers: z.array(speakerInfoSchema.omit({ turns: true }).extend({ turn_count: z.number() })),
};

/** Each tool but `rename_speaker` only reads, or adds to the index. */
export const annotations = { destructiveHint: false, openWorldHint: false };
const readOnly = { ...annotations, readOnlyHint: true };

export function structured(data: Record<string, unknown>): CallToolResult {
  return { structuredContent: data, content: [{ type: 'text', text: JSON.stringify(data) }] };
}

/** The first lines that fit, and where to go on. */
function firstLines(all: TranscriptLine[]): { lines: TranscriptLine[]; next_from?: number } {
  let chars = 0;
  const cut = all.findIndex(({ text, speaker = '' }, i) => {
    chars += text.length + speaker.length + LINE_OVERHEAD_CHARS;
    return i > 0 && chars > MAX_TRANSCRIPT_CHARS;
  });
  return cut < 0 ? { lines: all } : { lines: all.slice(0, cut), next_from: all[cut]?.start };
}

export function registerTools(server: McpServer, sonic: Sonic): void {
  const { library, playback } = sonic;
  /** A file is indexed first, with the hints that it was last given. */
  const idOf = async (call: ToolCall, named: string, wanted: IndexInput = {}): Promise<string> => {
    const id = await library.locator().idInPlaceOf(named);
    if (id !== undefined) return id;
    const input = { ...(await library.lastSourceOf(named)), ...wanted };
    return (await withProgress(call, (options) => sonic.index(input, { ...options, resume: true }))).recording_id;
  };

  server.registerTool(
    'index',
    {
      description:
        'Index a recording, so that it can be searched. Slow the first time. If it times out, call it again.',
      inputSchema: { recording, ...hints, ...range },
      outputSchema: indexedSchema,
      annotations: { ...annotations, idempotentHint: true },
    },
    async ({ recording: named, ...more }, call) => {
      const input = { video: named, ...more };
      const result = await withProgress(call, (options) => sonic.index(input, { ...options, resume: true }));
      return structured(indexedSchema.parse(result));
    },
  );

  server.registerTool(
    'ask',
    {
      description:
        'Answer a question about a recording, with cited times. It indexes what it needs. `answered` is false if the ' +
        'recording does not hold the answer. If it times out, call it again: the same run is picked up.',
      inputSchema: {
        recording,
        query,
        choices,
        ...range,
        ...hints,
        thread: threadIdSchema.optional().describe('Questions with the same thread can refer to earlier ones.'),
        reasoning: reasoning.describe('Search, read and look closely before answering.'),
        multi_step: multi_step.describe('Split the question into sub-questions.'),
        reflection: reflection.describe('Check each claim against the media.'),
      },
      outputSchema: answerSchema,
      annotations,
    },
    async ({ recording: named, thread, ...question }, call) => {
      const input = { video: named, ...question };
      const result = await withProgress(call, (options) => sonic.ask(input, { ...options, thread, resume: true }));
      return structured(answerSchema.parse(result));
    },
  );

  server.registerTool(
    'search',
    {
      description:
        'Find moments by words and meaning, best first, in the recordings and the collection that are named, or else in all indexed ones.',
      inputSchema: {
        query: z.string(),
        recording: recording.optional(),
        recordings: z.array(recording).min(1).optional(),
        collection: scopeSchema.shape.collection,
        speaker: speakerFilterSchema,
        limit: z.int().min(1).max(100).default(10),
      },
      outputSchema: { hits: z.array(searchHitSchema) },
      annotations,
    },
    async ({ query: words, recording: one, recordings = [], ...filter }, call) => {
      const ids: string[] = [];
      for (const named of [one ?? [], recordings].flat()) ids.push(await idOf(call, named));
      const recordingIds = ids.length > 0 ? ids : undefined;
      return structured({ hits: await library.search(words, { ...filter, recordingIds }) });
    },
  );

  server.registerTool(
    'transcript',
    {
      description: 'Read what was said in a range. If `next_from` is returned, there is more: pass it as `from`.',
      inputSchema: {
        recording,
        ...range,
        source: z.enum(passageSources).optional().describe('Default: the speech, or else the subtitles.'),
      },
      outputSchema: { lines: z.array(transcriptLineSchema), next_from: z.number().optional() },
      annotations,
    },
    async ({ recording: named, from, to, source }, call) => {
      const span = { start: from ?? 0, end: to ?? Infinity };
      if (span.end <= span.start) throw new InputError('"to" must be after "from".');
      const id = await idOf(call, named, { from, to, sources: source ? [source] : ['speech', 'subtitles'] });
      return structured(firstLines((await library.transcript(id, source)).filter((line) => overlaps(line, span))));
    },
  );

  const speakersResult = (found: Speaker[]): CallToolResult =>
    structured({ speakers: found.map(({ name, seconds, turns }) => ({ name, seconds, turn_count: turns.length })) });

  server.registerTool(
    'speakers',
    {
      description:
        'List who speaks in a recording, with their talking time. `transcript` tells who says what and when.',
      inputSchema: { recording },
      outputSchema: speakersSchema,
      annotations,
    },
    async ({ recording: named }, call) =>
      speakersResult(await library.speakers(await idOf(call, named, { sources: ['speech', 'subtitles'] }))),
  );

  server.registerTool(
    'rename_speaker',
    {
      description:
        'Name a speaker, such as "Speaker 1". Giving the name of another merges the two, which cannot be undone.',
      inputSchema: { recording, ...renamingSchema.shape },
      outputSchema: speakersSchema,
      annotations: { ...annotations, destructiveHint: true },
    },
    async ({ recording: named, from, to }, call) => {
      const id = await idOf(call, named, { sources: ['speech', 'subtitles'] });
      return speakersResult(await library.renameSpeaker(id, from, to));
    },
  );

  server.registerTool(
    'frame',
    {
      description: 'Get the picture that a recording shows at a time. It needs no index.',
      inputSchema: { recording, time, width: z.int().min(16).max(4096).default(1024).describe('At most, in pixels.') },
      annotations: readOnly,
    },
    async ({ recording: named, time: timeSec, width }) => {
      const frame = await playback.frame(
        isUrl(named)
          ? (await library.find(named)).id
          : ((await library.locator().idInPlaceOf(named)) ?? { video: named }),
        timeSec,
        width,
      );
      return {
        content: [
          { type: 'image', mimeType: 'image/jpeg', data: frame.jpeg.toString('base64') },
          { type: 'text', text: `The picture at ${formatClock(frame.timeSec)}.` },
        ],
      };
    },
  );

  server.registerTool(
    'list_recordings',
    {
      description: 'List the indexed recordings, newest first, and the collections that group them.',
      inputSchema: {
        collection: scopeSchema.shape.collection.describe('Lists only the recordings of this collection.'),
        limit: z.int().min(1).max(1000).default(50),
        offset: z.int().min(0).default(0),
      },
      outputSchema: {
        recordings: z.array(recordingInfoSchema),
        total: z.number(),
        collections: z.array(z.object({ name: z.string(), recording_count: z.number() })),
      },
      annotations: readOnly,
    },
    async ({ collection, limit, offset }) => {
      const only = collection === undefined ? undefined : (await library.collection(collection)).name;
      const all = (await library.list()).filter((info) => only === undefined || info.collections.includes(only));
      const collections = (await library.collections()).map(({ name, recording_ids: ids }) => ({
        name,
        recording_count: ids.length,
      }));
      return structured({ recordings: all.slice(offset, offset + limit), total: all.length, collections });
    },
  );
}
