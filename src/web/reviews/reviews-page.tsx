import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { RecordingInfo } from '../../client/library/schemas.js';
import type { Decision } from '../../domain/review.js';
import type { RunView } from '../../http/api/schemas.js';
import type { OnPlay } from '../answer/chip.js';
import { Held } from '../answer/held.js';
import { Steps } from '../answer/steps.js';
import { citationsOfRun } from '../answer/turn.js';
import { call, path } from '../data/api.js';
import { type Loaded, useLoad } from '../data/loading.js';
import { TranscriptIds, useTranscriptIds } from '../data/recording-context.js';
import { linkTo, useTitle } from '../navigation/route.js';
import { Player } from '../recording/player.js';
import { useTransport } from '../recording/transport.js';
import { Empty, When } from '../widgets/states.js';
import { ago } from '../widgets/words.js';

type Verb = Decision['decision'];

interface Moment {
  recordingId: string;
  sec: number;
  plays?: boolean;
}

const OUTCOMES: Record<Verb, string> = {
  approve: 'Approved.',
  edit: 'Saved with your edit.',
  reject: 'Rejected. The next attempt will appear here.',
  reply: 'Replied. The agent goes on.',
};

const keyOf = (run: RunView): string => `${run.run_id} ${run.hold?.round}`;

/** A recording, opened at a cited moment. */
function Evidence({ run, moment }: { run: RunView; moment: Moment }): JSX.Element {
  const { recordingId: id } = moment;
  const transport = useTransport();
  const recording = useLoad(path`recordings/${id}`, call<RecordingInfo>);
  useEffect(() => (moment.plays ? transport.playFrom : transport.seek)(moment.sec), [moment]);
  const citations = citationsOfRun(run).filter(({ recording_id = id }) => recording_id === id);
  const place = run.scope ? { t: moment.sec } : { thread: run.thread };
  return (
    <div class="evidence">
      <When loaded={recording}>{(data) => <Player recording={data} {...{ transport, citations }} />}</When>
      <a class="link clip" href={linkTo(`recordings/${id}`, place)}>
        Open {recording.data?.name ?? 'the recording'}
      </a>
    </div>
  );
}

function Review({ run, onDecided }: { run: RunView; onDecided(verb: Verb): void }): JSX.Element {
  const [first] = citationsOfRun(run);
  const [moment, setMoment] = useState<Moment>({
    recordingId: first?.recording_id ?? run.recording_id ?? '',
    sec: first?.start ?? 0,
  });
  const play: OnPlay = (sec, recordingId = moment.recordingId) => setMoment({ recordingId, sec, plays: true });
  return (
    <TranscriptIds.Provider value={useTranscriptIds()}>
      <article class="review">
        <div class="reply">
          <h2 dir="auto">{run.query}</h2>
          {run.hold && <Held runId={run.run_id} hold={run.hold} onPlay={play} onDecided={onDecided} />}
          <Steps run={run} />
        </div>
        {moment.recordingId && <Evidence key={moment.recordingId} {...{ run, moment }} />}
      </article>
    </TranscriptIds.Provider>
  );
}

export function ReviewsPage({
  reviews,
  chosenId,
}: {
  reviews: Loaded<RunView[]>;
  chosenId: string | null;
}): JSX.Element {
  useTitle('Reviews');
  useEffect(() => void reviews.reload(), []);
  // A run is listed as waiting for a moment after its decision.
  const [decided, setDecided] = useState<{ key: string; verb: Verb }[]>([]);
  const last = decided.at(-1);
  return (
    <div class="page wide">
      <div class="page-head">
        <h1>Reviews</h1>
        <p class="outcome" role="status">
          {last && OUTCOMES[last.verb]}
        </p>
      </div>
      <When loaded={reviews}>
        {(all) => {
          const waiting = all.filter((run) => !decided.some(({ key }) => key === keyOf(run)));
          const chosen = waiting.find(({ run_id }) => run_id === chosenId) ?? waiting[0];
          if (!chosen) {
            return (
              <Empty icon="inbox" title="Nothing waits for review">
                <p>Choose “Review if unsure” or “Always review” when you ask, and drafts will wait here for you.</p>
              </Empty>
            );
          }
          const onDecided = (verb: Verb): void => {
            setDecided((earlier) => [...earlier, { key: keyOf(chosen), verb }]);
            reviews.reload();
          };
          return (
            <div class="inbox">
              <ul aria-label="Waiting">
                {waiting.map((run) => (
                  <li key={run.run_id}>
                    <a
                      class="entry"
                      href={linkTo('reviews', { run: run.run_id })}
                      aria-current={run === chosen || undefined}
                    >
                      <b class="clip">{run.query}</b>
                      <span class="note clip">
                        {ago(run.hold?.since ?? run.started_at)} · {run.name}
                      </span>
                    </a>
                  </li>
                ))}
              </ul>
              <Review key={keyOf(chosen)} run={chosen} onDecided={onDecided} />
            </div>
          );
        }}
      </When>
    </div>
  );
}
