import { isSpoken } from '../../domain/passage.js';
import type { WorkContext } from '../../domain/work-context.js';
import { focusOf } from '../../question/focus.js';
import { readQuestion } from '../../question/read-question.js';
import { speakersOf } from '../../question/speaker-mentions.js';
import { OTHER_SPEAKER_COST } from '../../search/in-recording.js';
import type { CatalogEntry } from '../../store/formats.js';
import { RUNNER_UP_SHARE } from '../local/answer.js';
import type { AgentServices } from '../services.js';

const HITS = 150;
/** Each further hit in a recording counts this share of the one before, so a discussion beats a passing remark. */
const FADING = 0.5;
/** So many of the best have their speakers read. */
const CANDIDATES = 20;

/** All the entries' ids, those that match a question best first, and `first` before them all. */
export async function rankRecordings(
  { search, store }: Pick<AgentServices, 'search' | 'store'>,
  entries: CatalogEntry[],
  question: string,
  first: string[],
  work: WorkContext,
): Promise<{ id: string; isClose: boolean }[]> {
  const reading = readQuestion(question, { durationSec: Number.MAX_SAFE_INTEGER });
  const { subject, setting = '' } = focusOf(reading, []);
  const byId = new Map(entries.map((entry) => [entry.recording.id, entry]));
  const hits = await search.across(
    `${subject} ${setting}`.trim(),
    { recordingIds: [...byId.keys()], limit: HITS },
    work,
  );

  const scores = new Map<string, number>();
  for (const { recordingId: id, score } of hits.toReversed())
    scores.set(id, (1 - FADING) * score + FADING * (scores.get(id) ?? 0));
  const scoreOf = (id: string): number => scores.get(id) ?? 0;
  const bestFirst = (): string[] => [...byId.keys()].sort((a, b) => scoreOf(b) - scoreOf(a));
  for (const id of bestFirst().slice(0, CANDIDATES)) {
    const layers = byId.get(id)?.layers.filter(isSpoken) ?? [];
    const names = speakersOf(await store.passages({ recordingId: id, layers }));
    if (focusOf(reading, names).speakers?.length) scores.set(id, scoreOf(id) + OTHER_SPEAKER_COST);
    work.advanced?.();
  }

  const ranked = bestFirst();
  const [leader = ''] = ranked;
  const bestHitOf = (id: string): number => hits.find(({ recordingId }) => recordingId === id)?.score ?? 0;
  // One remark that fits as well as the leader's best may be the later correction of it.
  const isClose = (id: string): boolean =>
    scoreOf(id) >= RUNNER_UP_SHARE * scoreOf(leader) || bestHitOf(id) >= RUNNER_UP_SHARE * bestHitOf(leader);
  const leading = first.filter((id) => byId.has(id));
  return [...new Set([...leading, ...ranked])].map((id) => ({
    id,
    isClose: leading.length > 0 ? leading.includes(id) : isClose(id),
  }));
}
