import type { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import type { Sonic } from '../client/index.js';
import { scopeFields } from '../domain/library.js';
import { questionFields, threadIdSchema } from '../domain/request.js';
import { resultSchema } from '../domain/result.js';
import { withProgress } from './progress.js';
import { annotations, answerSchema, structured } from './tools.js';

const { library: _, ...scope } = scopeFields;
const { query, reasoning, reflection } = questionFields;
// The statements would give each citation a second time, in the caller's context.
const outputSchema = answerSchema
  .omit({ recording_id: true, choice: true, statements: true })
  .extend({ recordings: resultSchema.shape.recordings });

export function registerAskLibrary(server: McpServer, sonic: Sonic): void {
  server.registerTool(
    'ask_library',
    {
      description:
        'Answer one question from many indexed recordings: all of them, unless a collection or some are named. Each ' +
        'citation names its recording, and `recordings` says how many were examined. If it times out, call it again.',
      inputSchema: {
        query,
        ...scope,
        thread: threadIdSchema.optional().describe('Questions with the same thread can refer to earlier ones.'),
        reasoning: reasoning.describe('Search, read and look closely in each recording.'),
        reflection: reflection.describe('Check each claim against the media.'),
      },
      outputSchema,
      annotations,
    },
    async ({ thread, ...question }, call) => {
      const input = { library: true as const, ...question };
      const result = await withProgress(call, (options) => sonic.ask(input, { ...options, thread, resume: true }));
      return structured(outputSchema.parse(result));
    },
  );
}
