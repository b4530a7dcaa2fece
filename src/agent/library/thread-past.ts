import type { Result } from '../../domain/result.js';
import type { Span } from '../../domain/time.js';
import { findFollowUp } from '../../question/follow-ups.js';
import { readLibraryQuestion } from '../../question/library-question.js';
import { subjectOf } from '../../question/subject.js';
import type { Runs } from '../../store/runs.js';
import { listQuestions, memoryOf, TURNS_RECALLED } from '../steps/memory.js';

/** What a thread's earlier questions over many recordings add to the next. */
export interface LibraryPast {
  memory?: string;
  /** Of the last question that had one of its own. */
  subject: string;
  /** Where the last answer first cited each recording, best first. */
  spans: Map<string, Span>;
}

/** Such a thread belongs to no one recording, so its memory is its stored runs. */
export async function recallThread(runs: Runs, thread: string): Promise<LibraryPast | undefined> {
  const earlier = (await runs.list()).filter((run) => run.thread === thread && run.scope && run.state === 'completed');
  const queries = earlier.map(({ query = '' }) => query);
  if (queries.length === 0) return undefined;
  const recent = await Promise.all(earlier.slice(0, TURNS_RECALLED).map(({ run_id }) => runs.read(run_id)));
  const results = recent.map((run) => run?.result as Result | undefined);
  const turns = queries.map((asked, i) => ({ query: asked, response: results[i]?.response ?? '' })).reverse();
  const spans = new Map<string, Span>();
  for (const { recording_id: id = '', start, end } of results.find((one) => one?.citations.length)?.citations ?? [])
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
