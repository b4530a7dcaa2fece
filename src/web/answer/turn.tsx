import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Citation } from '../../domain/passage.js';
import { rangeNoteOf } from '../../domain/range-note.js';
import type { Result } from '../../domain/result.js';
import { SO_FAR_NOTE } from '../../domain/so-far-note.js';
import type { RunView } from '../../http/api/schemas.js';
import { useLiveRun } from '../data/live-run.js';
import { Problem } from '../widgets/states.js';
import { Working } from '../widgets/working.js';
import { Answer } from './answer.js';
import type { OnPlay } from './chip.js';
import { Held } from './held.js';
import { Steps } from './steps.js';
import { AnswerTools, EditedBadge } from './take-answer.js';

interface Props {
  first: RunView;
  onPlay: OnPlay;
  /** Called when the run's state changes. */
  onMove(run: RunView): void;
}

const answerOf = ({ result }: RunView): Result | undefined => (result && 'response' in result ? result : undefined);

export function citationsOfRun(run: RunView): Citation[] {
  return (answerOf(run) ?? run.hold?.draft)?.citations ?? [];
}

function Facts({ result }: { result: Result }): JSX.Element {
  const { answered, confidence, review, usage } = result;
  const warnings = result.warnings.filter((warning) => warning !== rangeNoteOf(result));
  // An edit has a badge of its own.
  const verdict =
    review && review.decision !== 'edited' ? [review.decision, review.by].filter(Boolean).join(' by ') : undefined;
  const facts = [answered && `Confidence ${Math.round(confidence * 100)}%`, verdict ?? `${usage.seconds.toFixed(1)} s`];
  return (
    <>
      {warnings.length > 0 && (
        <details>
          <summary>{warnings.length === 1 ? '1 note' : `${warnings.length} notes`}</summary>
          {warnings.map((warning) => (
            <p key={warning} class="note warning">
              {warning}
            </p>
          ))}
        </details>
      )}
      <div class="note facts">
        {facts.filter(Boolean).join(' · ')}
        <AnswerTools result={result} />
      </div>
    </>
  );
}

/** One question, and what has become of it. */
export function Turn({ first, onPlay, onMove }: Props): JSX.Element {
  const { run, refresh } = useLiveRun(first);
  const place = `${run.state} ${run.hold?.round}`;
  const reported = useRef(place);
  useEffect(() => {
    if (reported.current !== place) onMove(run);
    reported.current = place;
  }, [place]);

  const result = answerOf(run);
  return (
    <article class="turn">
      <h2 class="question" dir="auto">
        {run.query}
      </h2>
      <div class="reply" aria-live="polite" aria-busy={run.state === 'running'}>
        {run.state === 'running' && (
          <>
            {run.answer_so_far && !run.text && (
              <section aria-label="Best answer so far">
                <p class="note">
                  <strong>{SO_FAR_NOTE}</strong>
                </p>
                <Answer answer={{ answered: true, ...run.answer_so_far }} onPlay={onPlay} />
              </section>
            )}
            {run.text && <p class="response draft">{run.text}</p>}
            <Working runId={run.run_id} notice={run.progress ?? { text: run.steps.at(-1)?.summary ?? 'Starting' }} />
          </>
        )}
        {run.hold && (
          <Held key={run.hold.round} runId={run.run_id} hold={run.hold} onPlay={onPlay} onDecided={refresh} />
        )}
        {result && <EditedBadge result={result} />}
        {result && <Answer answer={result} note={rangeNoteOf(result)} onPlay={onPlay} />}
        {run.state === 'cancelled' && <p class="response unanswered">Stopped.</p>}
        <Problem text={run.error?.message} />
        <Steps run={run} />
        {result && <Facts result={result} />}
      </div>
    </article>
  );
}
