import { readFileSync } from 'node:fs';
import { historyToJSON } from '@temporalio/common/proto-utils';
import type { Result } from '../../src/client/index.js';
import { hashOf } from '../../src/files/hash.js';
import { depotInterviews, storeTranscripts } from '../support/library.js';
import { hasMeetings, MEETINGS, meetingRows } from '../support/meetings.js';
import { NO_PERCEPTION, type Stack } from '../support/stack.js';
import { perceive } from '../support/stand-in-agent.js';
import { startStandIn } from '../support/stand-in-server.js';
import { measureCommand, report, share, withWorker } from './measure.js';

const WORDS_ASKED = 20;

/** Questions that name no meeting, with no model, on the transcripts of real meetings in one library. */
export async function library() {
  if (!hasMeetings) return report('Library', `skipped: ${MEETINGS} has no questions.jsonl`);
  const rows = meetingRows('questions');
  const files = [...new Set<string>(rows.map(({ audio }) => audio))];
  await withWorker({}, async (stack) => {
    await measureCommand(stack, 'index', ...files);
    for (const kind of new Set(rows.map((row) => row.kind))) {
      const own = rows.filter((row) => row.kind === kind);
      const count = { meeting: 0, moment: 0, search: 0, strays: 0 };
      for (const { query, audio, spans } of own) {
        const [first, ...further] = (await stack.sonic.ask({ library: true, query })).citations;
        const [hit] = await stack.sonic.library.search(query, { limit: 1 });
        count.search += Number(hit?.file === audio);
        count.strays += further.filter(({ file }) => file !== audio).length;
        if (first?.file !== audio) continue;
        count.meeting += 1;
        count.moment += Number(spans.some(([start, end]) => first.start < end && first.end > start));
      }
      const target = kind === 'Committee' ? '80%' : undefined;
      report(`${kind}: right meeting`, share(count.meeting, own.length), target, count.meeting >= 0.8 * own.length);
      report('  the first hit of `sonic search`', share(count.search, own.length));
      report('  and overlapping the answer', share(count.moment, own.length));
      report('  further citations in another meeting', `${(count.strays / own.length).toFixed(1)} for each question`);
    }
    await mentions(stack, files);
  });
}

/** Long words that two to eight meetings hold, picked by their hashes. The text itself says which meetings do. */
async function mentions({ sonic }: Stack, files: string[]) {
  const spoken = (file: string) => readFileSync(file, 'utf8').replace(/<[^>]*>/g, '');
  const words = new Map(
    files.map((file) => [
      file,
      new Set(
        spoken(file)
          .toLowerCase()
          .match(/[a-z]{8,}/g),
      ),
    ]),
  );
  const holding = (word: string) => files.filter((file) => words.get(file)!.has(word));
  const asked = [...new Set([...words.values()].flatMap((own) => [...own]))]
    .filter((word) => holding(word).length >= 2 && holding(word).length <= 8)
    .sort((a, b) => hashOf(a).localeCompare(hashOf(b)))
    .slice(0, WORDS_ASKED);
  const count = { due: 0, found: 0, others: 0 };
  for (const word of asked) {
    const { citations } = await sonic.ask({ library: true, query: `Which meetings mention ${word}?` });
    const found = citations.filter(({ file }) => holding(word).includes(file!)).length;
    count.due += holding(word).length;
    count.found += found;
    count.others += citations.length - found;
  }
  report('"Which meetings mention WORD?": those that hold it', share(count.found, count.due));
  report('  listed without holding that very word', share(count.others, WORDS_ASKED * files.length - count.due));
}

/** The limits that a thousand recordings come up against, with a stand-in model whose context is 8,192 tokens. */
export async function thousand() {
  const model = await startStandIn({ respond: perceive, contextTokens: 8192 });
  const settings = { ...NO_PERCEPTION, model: { vllm_base_url: model.url } };
  await withWorker(settings, async (stack) => {
    const ask = async (query: string) => (await measureCommand(stack, 'ask', '--library', query)).json as Result;
    const pointed = async () => (await ask('How many meals did the canteen serve?')).usage.model_calls;
    await storeTranscripts(stack.home, depotInterviews(10));
    const few = await pointed();
    await storeTranscripts(stack.home, depotInterviews(990, 10));
    const many = await pointed();
    report('Calls for a pointed question', `${many} for 1,000 recordings, ${few} for 10`, 'no more', many <= few);

    for (const query of ['Which interviews mention the canteen?', 'Where do they disagree about the canteen?']) {
      const { run_id, recordings, usage, ...rest } = await ask(query);
      const history = await (await stack.temporal()).workflow.getHandle(run_id).fetchHistory();
      const [events, megabytes] = [history.events!.length, historyToJSON(history).length / 1e6];
      const calls = `${usage.model_calls} calls, ${model.refused.length} refused`;
      report(query, `${recordings!.examined} examined in ${Math.round(usage.seconds)} s; ${calls}`);
      report(
        '  history, and result',
        `${events} events, ${megabytes.toFixed(1)} MB as JSON; ${Math.round(JSON.stringify([recordings, rest]).length / 1000)} kB`,
        "below Temporal's warnings: 10,240 events, 10 MB",
        events < 10_240 && megabytes < 10,
      );
    }
  }).finally(() => model.close());
}
