import { randomUUID } from 'node:crypto';
import pLimit from 'p-limit';
import { ConflictError } from '../domain/errors.js';
import type { Result } from '../domain/result.js';
import { isOpen, type RunRecord, type RunSummary } from '../domain/run.js';
import { oneLine, shorten } from '../domain/text.js';
import { hashOf } from '../files/hash.js';
import { type ChatTurn, writeOpening } from '../store/chat-turns.js';
import type { ChatNote } from '../store/runs.js';
import { Thread } from '../store/threads.js';
import type { Library } from './library/library.js';
import { runIdOfKey, startAsk, startAskLibrary } from './runs/start.js';
import { currentRecord } from './runs/status.js';
import type { Session } from './session/session.js';

/** What a chat is about. With neither field, the whole library. */
export interface ChatTarget {
  collection?: string;
  recordingId?: string;
}

export interface ChatQuestion {
  target: ChatTarget;
  query: string;
  /** The run that it follows. */
  after?: string;
  /** The turns that the client sent along, oldest first. They come after that run. */
  resent: { query: string; response: string }[];
  /** What the front end wants to find again with the run. */
  details: ChatNote['details'];
  idempotencyKey?: string;
}

/** More than a thread's memory holds, of turns and of each one's text. */
const [TURNS_KEPT, CHARS_KEPT] = [12, 1000];
const THREAD_PREFIX = 'responses-';

const brief = (text: string): string => shorten(oneLine(text), CHARS_KEPT);
const wordsOf = (turns: ChatTurn[]): string => hashOf(turns.map(({ query, response }) => [query, response]));

/**
 * Chats whose past the client decides: it may send all of it again, or go back to any answer. A thread only ever grows
 * at its end, so a question joins one that has exactly its past, or else begins one that is given that past.
 */
export class Chats {
  /** Of two questions that follow the same answer, only one may take its thread. */
  private readonly inTurn = pLimit(1);

  constructor(
    private readonly session: Session,
    private readonly library: Library,
  ) {}

  /** Returns the run's id at once. */
  start(question: ChatQuestion): Promise<string> {
    const isFirst = question.after === undefined && question.resent.length === 0;
    return isFirst ? this.launch(question) : this.inTurn(() => this.launch(question));
  }

  /** Undefined for a run that is no chat's. */
  async detailsOf(runId: string): Promise<ChatNote['details'] | undefined> {
    return (await this.session.runs.readChatNote(runId))?.details;
  }

  private async launch({ target, query, after, resent, details, idempotencyKey }: ChatQuestion): Promise<string> {
    const { session } = this;
    const about = hashOf([target.collection, target.recordingId]);
    const sent = resent.map((turn) => ({ query: brief(turn.query), response: brief(turn.response), cited: [] }));
    const before = after === undefined ? [] : await this.turnsUpTo(await currentRecord(session, after));
    const given = [...before, ...sent].slice(-TURNS_KEPT);
    const { earlier, open } = await this.recognise(given, about, sent.length === 0 ? after : undefined);

    const repeated = idempotencyKey === undefined ? undefined : await session.runs.read(runIdOfKey(idempotencyKey));
    let thread = repeated?.thread ?? open;
    if (thread === undefined) {
      thread = THREAD_PREFIX + hashOf(idempotencyKey ?? randomUUID());
      await this.open(thread, target, earlier);
    }
    const { collection, recordingId } = target;
    const options = { thread, idempotencyKey };
    const runId = await (recordingId === undefined
      ? startAskLibrary(session, collection === undefined ? { library: true, query } : { collection, query }, options)
      : startAsk(session, { ...(await this.library.sourceOf(recordingId)), query }, options));
    await session.runs.saveChatNote(runId, { about, earlier, details });
    return runId;
  }

  /** The same turns with what they cite, if Sonic gave the last answer, and the thread that ends with it, if one does. */
  private async recognise(
    turns: ChatTurn[],
    about: string,
    only: string | undefined,
  ): Promise<{ earlier: ChatTurn[]; open?: string }> {
    const last = turns.at(-1);
    if (!last) return { earlier: turns };
    const { runs } = this.session;
    const all = (await runs.list()).filter(({ thread }) => thread?.startsWith(THREAD_PREFIX));
    const mayBeLast = ({ run_id, state, query = '' }: RunSummary): boolean =>
      state === 'completed' && (only === undefined ? brief(query) === last.query : run_id === only);
    let earlier = turns;
    for (const run of all.filter(mayBeLast)) {
      const record = await runs.read(run.run_id);
      const own = record ? await this.turnsUpTo(record) : [];
      if (wordsOf(own) !== wordsOf(turns)) continue;
      earlier = own;
      const endsThread = all.find(({ thread }) => thread === run.thread) === run;
      if (endsThread && (await runs.readChatNote(run.run_id))?.about === about) return { earlier, open: run.thread };
    }
    return { earlier };
  }

  private async turnsUpTo({ run_id, state, query = '', result }: RunRecord): Promise<ChatTurn[]> {
    if (isOpen(state)) throw new ConflictError(`Run ${run_id} has no answer yet to follow. Wait for it to end.`);
    const earlier = (await this.session.runs.readChatNote(run_id))?.earlier ?? [];
    if (!result) return earlier;
    const { response, citations, recording_id: own } = result as Result;
    const cited = citations
      .map(({ start, end, recording_id = own }) => ({ start, end, recording_id }))
      .filter((one, i, all) => all.findIndex(({ recording_id }) => recording_id === one.recording_id) === i);
    return [...earlier, { query: brief(query), response: brief(response), cited }].slice(-TURNS_KEPT);
  }

  private async open(thread: string, { recordingId }: ChatTarget, turns: ChatTurn[]): Promise<void> {
    const { store } = this.session;
    if (turns.length === 0) return;
    if (recordingId === undefined) return writeOpening(store, thread, turns);
    await new Thread(store, recordingId, thread).open(
      turns.map(({ cited, ...turn }) => ({ ...turn, span: cited.find((one) => one.recording_id === recordingId) })),
    );
  }
}
