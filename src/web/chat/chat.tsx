import type { JSX } from 'preact';
import { useContext, useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import type { Citation } from '../../domain/passage.js';
import { shorten } from '../../domain/text.js';
import type { RunView, ServerView, ThreadView } from '../../http/api/schemas.js';
import type { OnPlay } from '../answer/chip.js';
import { ExportMenu } from '../answer/take-answer.js';
import { citationsOfRun, Turn } from '../answer/turn.js';
import { listAll, path } from '../data/api.js';
import { useAction, useLoad } from '../data/loading.js';
import { RecordingContext } from '../data/recording-context.js';
import { linkTo, useStay } from '../navigation/route.js';
import { IconButton } from '../widgets/icons.js';
import { Empty, Problem, When } from '../widgets/states.js';
import { type ComposedQuestion, Composer } from './composer.js';
import { describeScope, fieldsOf } from './scope.js';
import { newThreadId, sendQuestion, useSent } from './sending.js';

interface Props {
  /** Without one, the threads are those over many recordings. */
  recordingId?: string;
  /** Without one, the latest thread is shown. */
  chosenThread: string | null;
  server?: ServerView;
  onPlay: OnPlay;
  onCitations?(citations: Citation[]): void;
  onAnswer?(): void;
  onHold(): void;
}

const STARTERS = ['Summarize this recording', 'What is said in the first minute?'];
/** The newest answer stays in view unless people have scrolled further up than this. */
const NEAR_END_PX = 80;

/** Where each thread was scrolled to when a citation led away from it. */
const leftAtPx = new Map<string | undefined, number>();

export function Chat({ recordingId, chosenThread, server, onPlay, onCitations, onAnswer, onHold }: Props): JSX.Element {
  const threads = useLoad(
    recordingId ? path`threads?recording_id=${recordingId}` : path`threads?library=true`,
    listAll<ThreadView>,
  );
  const fresh = useRef(newThreadId());
  const thread = chosenThread ?? (threads.data && (threads.data[0]?.id ?? fresh.current));
  const known = threads.data ?? [];
  // The server knows a thread only from its first question on.
  const begun = known.find(({ id }) => id === thread);
  const scope = begun?.scope ?? {};
  const subject = recordingId ? 'this recording' : describeScope(scope);
  const turns = useLoad(begun ? path`threads/${thread ?? ''}` : undefined, listAll<RunView>);
  useSent(() => {
    threads.reload();
    turns.reload();
  });
  const stay = useStay();
  const action = useAction();
  const { plays } = useContext(RecordingContext);
  const open = (id: string): void =>
    location.replace(linkTo(recordingId ? `recordings/${recordingId}` : 'ask', { thread: id }));

  const cited = useRef(new Map<string, Citation[]>());
  const showCited = (): void =>
    onCitations?.((turns.data ?? []).flatMap((run) => cited.current.get(run.run_id) ?? citationsOfRun(run)));
  useEffect(showCited, [turns.data]);
  const onMove = (run: RunView): void => {
    cited.current.set(run.run_id, citationsOfRun(run));
    showCited();
    onHold();
    if (run.state === 'completed') onAnswer?.();
  };

  const log = useRef<HTMLDivElement>(null);
  const atEnd = useRef(true);
  const play: OnPlay = (sec, otherId) => {
    if (otherId) leftAtPx.set(thread, log.current?.scrollTop ?? 0);
    onPlay(sec, otherId);
  };
  useLayoutEffect(() => {
    const top = leftAtPx.get(thread);
    if (!turns.data || top === undefined) return;
    leftAtPx.delete(thread);
    atEnd.current = false;
    log.current?.scrollTo({ top });
  }, [turns.data]);
  useEffect(() => {
    const box = log.current as HTMLDivElement;
    // The newest question is never pushed out of view by a long answer.
    const keepInView = (): void => {
      const last = box.querySelector<HTMLElement>('.turn:last-child');
      if (atEnd.current && last) box.scrollTop = last.offsetTop;
    };
    const observer = new ResizeObserver(keepInView);
    observer.observe(box.firstElementChild as Element);
    return () => observer.disconnect();
  }, []);
  const onScroll = ({ currentTarget: box }: { currentTarget: HTMLElement }): void => {
    const lastTop = box.querySelector<HTMLElement>('.turn:last-child')?.offsetTop ?? 0;
    atEnd.current = Math.abs(Math.min(lastTop, box.scrollHeight - box.clientHeight) - box.scrollTop) < NEAR_END_PX;
  };

  const draftKey = `sonic-draft-${recordingId ?? thread}`;
  const ask = (question: ComposedQuestion): Promise<void> =>
    action.run(async () => {
      const [id, stayed] = [thread ?? fresh.current, stay()];
      await sendQuestion(
        { ...question, ...(recordingId ? { recording_id: recordingId } : fieldsOf(scope)), thread: id },
        draftKey,
      );
      atEnd.current = true;
      if (stayed()) open(id);
    });

  return (
    <section class="chat" aria-label="Questions and answers">
      <div class="chat-head" hidden={known.length === 0}>
        <select aria-label="Thread" value={thread} onChange={(event) => open(event.currentTarget.value)}>
          {!begun && <option value={thread}>New thread</option>}
          {known.map(({ id, title }) => (
            <option key={id} value={id}>
              {shorten(title, 60)}
            </option>
          ))}
        </select>
        {begun && <ExportMenu of={path`threads/${begun.id}`} label="Export the thread" />}
        <IconButton
          name="plus"
          label="New thread"
          onClick={() =>
            recordingId ? open(newThreadId()) : location.assign(linkTo('', { collection: scope.collection }))
          }
        />
      </div>
      <div class="log" ref={log} onScroll={onScroll}>
        <div>
          <When loaded={begun ? turns : { ...threads, data: threads.data && [] }}>
            {(runs: RunView[]) =>
              runs.length > 0 ? (
                runs.map((run) => <Turn key={run.run_id} first={run} onPlay={play} onMove={onMove} />)
              ) : (
                <Empty icon="wave" title={`Ask about ${subject}`}>
                  <p>Each answer cites its moments. Click one to {plays ? 'play' : 'read'} it.</p>
                  {recordingId &&
                    STARTERS.map((query) => (
                      <button
                        key={query}
                        type="button"
                        class="button"
                        disabled={action.busy}
                        onClick={() => ask({ query })}
                      >
                        {query}
                      </button>
                    ))}
                </Empty>
              )
            }
          </When>
        </div>
      </div>
      <Problem text={action.error} />
      <Composer
        key={draftKey}
        draftKey={draftKey}
        subject={subject}
        hotkey
        busy={action.busy}
        server={server}
        onAsk={ask}
      />
    </section>
  );
}
