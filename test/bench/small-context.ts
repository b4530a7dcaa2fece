import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hasMeetings } from '../support/meetings.js';
import { indexLines } from '../support/stand-in-agent.js';
import { startStandIn } from '../support/stand-in-server.js';
import { joinMeetings } from './joined-meetings.js';
import { report, withWorker } from './measure.js';

const CONTEXTS = [4096, 16_384];

/** How often what a text-only model is given holds a line of the marked answer. No model judges anything. */
export async function context() {
  if (!hasMeetings) return console.log('context: skipped, since the shared meetings are missing.');
  const folder = mkdtempSync(join(tmpdir(), 'sonic-bench-'));
  const video = join(folder, 'ten-hours.vtt');
  const { questions, hours } = joinMeetings(video, 10);
  try {
    for (const contextTokens of CONTEXTS) {
      const respond = () => ({ answered: false, statements: [], title: '', summary: '', quote: '', chapters: [] });
      const model = await startStandIn({ contextTokens, respond });
      await withWorker({ model: { vllm_base_url: model.url, media_format: 'text' } }, async ({ sonic }) => {
        let hits = 0;
        for (const { query, spans } of questions) {
          model.requests.length = 0;
          await sonic.ask({ video, query });
          const shown = indexLines(model.requests.find(({ schemaName }) => schemaName === 'answer')!.text);
          hits += Number(shown.some((line) => spans.some(([start, end]) => line.start < end && start < line.end)));
        }
        report(
          `Prompts of ${contextTokens} tokens about ${hours.toFixed(1)} hours that hold a line of the answer`,
          `${hits} of ${questions.length}; ${model.refused.length} refused for their size`,
        );
      }).finally(model.close);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
