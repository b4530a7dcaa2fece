import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseSync, stringifySync } from 'subtitle';
import { hasMeetings, meetingRows } from '../support/meetings.js';
import { indexLines } from '../support/stand-in-agent.js';
import { startStandIn } from '../support/stand-in-server.js';
import { report, withWorker } from './measure.js';

const TEN_HOURS_SEC = 36_000;
const CONTEXTS = [4096, 16_384];

/** Whole meetings, one after another until they pass ten hours, and their questions with the times moved to match. */
function tenHours(file: string) {
  const rows = meetingRows('questions');
  const [cues, questions]: [any[], any[]] = [[], []];
  let atSec = 0;
  for (const meeting of new Set(rows.map(({ audio }) => audio))) {
    if (atSec >= TEN_HOURS_SEC) break;
    const own = parseSync(readFileSync(meeting, 'utf8')).flatMap((node) => (node.type === 'cue' ? node.data : []));
    const atMs = atSec * 1000;
    cues.push(...own.map((cue) => ({ type: 'cue', data: { ...cue, start: cue.start + atMs, end: cue.end + atMs } })));
    for (const { audio, query, spans } of rows)
      if (audio === meeting) questions.push({ query, spans: spans.map((span) => span.map((sec) => sec + atSec)) });
    atSec += Math.ceil(own.at(-1)!.end / 1000);
  }
  writeFileSync(file, stringifySync(cues, { format: 'WebVTT' }));
  return { questions, hours: atSec / 3600 };
}

/** How often what a text-only model is given holds a line of the marked answer. No model judges anything. */
export async function context() {
  if (!hasMeetings) return console.log('context: skipped, since the shared meetings are missing.');
  const folder = mkdtempSync(join(tmpdir(), 'sonic-bench-'));
  const video = join(folder, 'ten-hours.vtt');
  const { questions, hours } = tenHours(video);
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
