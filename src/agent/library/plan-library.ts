import { ENGINE_ABILITIES } from '../../domain/engine.js';
import { InputError } from '../../domain/errors.js';
import type { LibraryRequest } from '../../domain/library.js';
import { type LibraryPlan, type Member, PARTLY_INDEXED, type SharedQuestion } from '../../domain/library-plan.js';
import { MARK_NAME_CHARS, markOf } from '../../domain/marks.js';
import type { StepReport } from '../../domain/run.js';
import { asLabel } from '../../domain/text.js';
import { packWarnings, type Warning, warningsOf } from '../../domain/warnings.js';
import type { WorkContext } from '../../domain/work-context.js';
import { readLibraryQuestion } from '../../question/library-question.js';
import type { CatalogEntry } from '../../store/formats.js';
import type { AgentServices } from '../services.js';
import { checkLibraryQuestion } from './check-question.js';
import { factsAtOnce } from './combine.js';
import { hasIndex, NOT_INDEXED } from './one-of-many.js';
import { rankRecordings } from './rank-recordings.js';
import { type LibraryPast, leansOnPast, recallThread } from './thread-past.js';

/** The plan names each, and must stay far below Temporal's limit for one payload. */
const MOST_QUESTIONED = 5000;
const ID_CHARS = 6;

/** Reads the question, and chooses the recordings to put it to. It calls no model. */
export async function planLibrary(
  services: AgentServices,
  request: LibraryRequest,
  thread: string | undefined,
  work: WorkContext,
): Promise<StepReport & { plan: LibraryPlan }> {
  const { engine, settings } = services;
  const { entries, plan: one, ...report } = await checkLibraryQuestion(services.store, request, services);
  const writes = ENGINE_ABILITIES[engine].write;
  const past = thread === undefined ? undefined : await recallThread(services.store, services.runs, thread);
  const question = questionOf(request, past, writes);
  const names = distinctNames(entries);
  const memberOf = (id: string): Member => ({ id, name: names.get(id) ?? '', previousSpan: past?.spans.get(id) });

  const pointed = question.kind === 'pointed';
  if (!pointed && entries.length > MOST_QUESTIONED) {
    throw new InputError(
      `This question would be put to each of ${entries.length} recordings; the limit is ${MOST_QUESTIONED}. Ask a collection.`,
    );
  }
  const first = past && leansOnPast(request.query) ? [...past.spans.keys()] : [];
  const members = pointed
    ? (await rankRecordings(services, entries, question.subject, first, work))
        .slice(0, settings.library.max_questioned)
        .map(({ id, isClose }) => ({ ...memberOf(id), isClose }))
    : entries.map(({ recording }) => memberOf(recording.id)).toSorted((a, b) => byName.compare(a.name, b.name));
  const asked = new Set(members.map(({ id }) => id));
  const unsearched = entries
    .filter((entry) => !asked.has(entry.recording.id) && !(entry.complete && hasIndex(entry)))
    .slice(0, MOST_QUESTIONED)
    .map((entry) => ({ ...memberOf(entry.recording.id), reason: hasIndex(entry) ? PARTLY_INDEXED : NOT_INDEXED }));

  const plan: LibraryPlan = {
    question,
    type: one.question.type,
    engine,
    mode: one.mode,
    review: request.review ?? 'never',
    settings: one.settings,
    total: entries.length,
    durationSec: entries.reduce((sum, { recording }) => sum + recording.durationSec, 0),
    modalities: {
      has_video: entries.some(({ recording }) => recording.video),
      has_audio: entries.some(({ recording }) => recording.audio),
    },
    members,
    unsearched,
    parallel: settings.library.max_parallel,
    factsAtOnce: writes ? await factsAtOnce(services, work) : undefined,
  };
  const general = warningsOf(report).filter(({ code }) => code !== 'no_picture' && code !== 'no_sound');
  return { plan, ...packWarnings([...general, ...unavailable(request, question, writes)]) };
}

const byName = new Intl.Collator('en', { numeric: true });

function questionOf(
  { query, every_recording: every }: LibraryRequest,
  past: LibraryPast | undefined,
  writes: boolean,
): SharedQuestion {
  const read = readLibraryQuestion(query);
  const kind = every && read.kind === 'pointed' ? (writes ? 'comparison' : 'list') : read.kind;
  if (!past) return { query, kind, subject: read.subject };
  const leans = read.subject === '' || leansOnPast(query);
  const subject = leans && past.subject ? `${read.subject} ${past.subject}`.trim() : read.subject;
  return { query, kind, subject, memory: past.memory, previousSubject: past.subject };
}

function unavailable({ multi_step }: LibraryRequest, { kind, subject }: SharedQuestion, writes: boolean): Warning[] {
  const messages = [
    multi_step && 'A question over many recordings is split by recording, and not into further steps.',
    kind === 'comparison' && !writes && 'Comparing needs a model, so a quote from each recording is given.',
    subject === '' &&
      !writes &&
      'The question names no subject, so these quotes only show what each recording is about. Name one to get quotes on it.',
  ];
  return messages.flatMap((message) => (message ? { code: 'mode_unavailable', message } : []));
}

/** Names that would give the same mark are told apart by their ids. */
function distinctNames(entries: CatalogEntry[]): Map<string, string> {
  const uses = new Map<string, number>();
  const keyOf = (name: string): string => markOf({ name, start: 0 });
  for (const { recording } of entries) uses.set(keyOf(recording.name), (uses.get(keyOf(recording.name)) ?? 0) + 1);
  return new Map(
    entries.map(({ recording: { id, name } }) => [
      id,
      uses.get(keyOf(name)) === 1
        ? asLabel(name, MARK_NAME_CHARS)
        : `${asLabel(name, MARK_NAME_CHARS - ID_CHARS - 3)} (${id.slice(0, ID_CHARS)})`,
    ]),
  );
}
