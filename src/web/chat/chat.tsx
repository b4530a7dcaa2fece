import type { JSX } from 'preact';
import { useContext, useEffect, useRef } from 'preact/hooks';
import type { Citation } from '../../domain/passage.js';
import { shorten } from '../../domain/text.js';
import type { RunView, ServerView, ThreadView } from '../../http/api/schemas.js';
import { citationsOfRun, Turn } from '../answer/turn.js';
import { listAll, path } from '../data/api.js';
import { useAction, useLoad } from '../data/loading.js';
import { RecordingContext } from '../data/recording-context.js';
import { linkTo, useStay } from '../navigation/route.js';
import { IconButton } from '../widgets/icons.js';
import { Empty, Problem, When } from '../widgets/states.js';
import { type ComposedQuestion, Composer } from './composer.js';
import { newThreadId, sendQuestion, useSent } from './sending.js';

interface Props {
  recordingId: string;
  /** Without one, the recording's latest thread is shown. */
  chosenThread: string | null;
  server?: ServerView;
  onPlay(sec: number): void;
  onCitations(citations: Citation[]): void;
  onAnswer(): void;
  onHold(): void;
}

const STARTERS = ['Summarize this recording', 'What is said in the first minute?'];
/** The newest answer stays in view unless people have scrolled further up than this. */
const NEAR_END_PX = 80;

export function Chat({ recordingId, chosenThread, server, onPlay, onCitations, onAnswer, onHold }: Props): JSX.Element {
  const threads = useLoad(path`threads?recording_id=${recordingId}`, listAll<ThreadView>);
  const fresh = useRef(newThreadId());
  const thread = chosenThread ?? (threads.data && (threads.data[0]?.id ?? fresh.current));
  const known = threads.data ?? [];
  // The server knows a thread only from its first question on.
  const begun = known.some(({ id }) => id === thread);
  const turns = useLoad(begun ? path`threads/${thread ?? ''}` : undefined, listAll<RunView>);
  useSent(() => {
    threads.reload();
    turns.reload();
  });
  const stay = useStay();
  const action = useAction();
  const { plays } = useContext(RecordingContext);
  const open = (id: string): void => location.replace(linkTo(`recordings/${recordingId}`, { thread: id }));

  const cited = useRef(new Map<string, Citation[]>());
  const showCited = (): void =>
    onCitations((turns.data ?? []).flatMap((run) => cited.current.get(run.run_id) ?? citationsOfRun(run)));
  useEffect(showCited, [turns.data]);
  const onMove = (run: RunView): void => {
    cited.current.set(run.run_id, citationsOfRun(run));
    showCited();
    onHold();
    if (run.state === 'completed') onAnswer();
  };

  const log = useRef<HTMLDivElement>(null);
  const atEnd = useRef(true);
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

  const draftKey = `sonic-draft-${recordingId}`;
  const ask = (question: ComposedQuestion): Promise<void> =>
    action.run(async () => {
      const [id, stayed] = [thread ?? fresh.current, stay()];
      await sendQuestion({ ...question, recording_id: recordingId, thread: id }, draftKey);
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
        <IconButton name="plus" label="New thread" onClick={() => open(newThreadId())} />
      </div>
      <div class="log" ref={log} onScroll={onScroll}>
        <div>
          <When loaded={begun ? turns : { ...threads, data: threads.data && [] }}>
            {(runs: RunView[]) =>
              runs.length > 0 ? (
                runs.map((run) => <Turn key={run.run_id} first={run} onPlay={onPlay} onMove={onMove} />)
              ) : (
                <Empty icon="wave" title="Ask about this recording">
                  <p>Each answer cites its moments. Click one to {plays ? 'play' : 'read'} it.</p>
                  {STARTERS.map((query) => (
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
      <Composer draftKey={draftKey} busy={action.busy} server={server} onAsk={ask} />
    </section>
  );
}
