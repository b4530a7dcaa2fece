import type { Result } from '../../domain/result.js';
import type { Span } from '../../domain/time.js';
import { findFollowUp } from '../../question/follow-ups.js';
import { readLibraryQuestion } from '../../question/library-question.js';
import { subjectOf } from '../../question/subject.js';
import { readOpening } from '../../store/chat-turns.js';
import type { Runs } from '../../store/runs.js';
import type { Store } from '../../store/store.js';
import { listQuestions, memoryOf, TURNS_RECALLED } from '../steps/memory.js';

/** What a thread's earlier questions over many recordings add to the next. */
export interface LibraryPast {
  memory?: string;
  /** Of the last question that had one of its own. */
  subject: string;
  /** Where the last answer first cited each recording, best first. */
  spans: Map<string, Span>;
}

/** Such a thread belongs to no one recording, so its memory is its stored runs, and what it was opened with. */
export async function recallThread(store: Store, runs: Runs, thread: string): Promise<LibraryPast | undefined> {
  const earlier = (await runs.list()).filter((run) => run.thread === thread && run.scope && run.state === 'completed');
  const recent = await Promise.all(earlier.slice(0, TURNS_RECALLED).map(({ run_id }) => runs.read(run_id)));
  const own = earlier.map(({ query = '' }, i) => {
    const result = recent[i]?.result as Result | undefined;
    return { query, response: result?.response ?? '', cited: result?.citations ?? [] };
  });
  const turns = [...(await readOpening(store, thread)), ...own.reverse()];
  if (turns.length === 0) return undefined;
  const queries = turns.map(({ query }) => query).reverse();
  const spans = new Map<string, Span>();
  for (const { recording_id: id = '', start, end } of turns.findLast(({ cited }) => cited.length > 0)?.cited ?? [])
    if (!spans.has(id)) spans.set(id, { start, end });
  const subjects = queries.filter((asked) => !leansOnPast(asked)).map((asked) => readLibraryQuestion(asked).subject);
  return {
    memory: memoryOf({ summary: listQuestions('', turns.slice(0, -TURNS_RECALLED)), turns }),
    subject: subjectOf(subjects.find(Boolean) ?? ''),
    spans,
  };
}

/** True for "Who objected to that?" and "What happened next?" */
export function leansOnPast(query: string): boolean {
  return findFollowUp(query.trim(), { start: 0, end: 0 }, 0).follows !== undefined;
}
