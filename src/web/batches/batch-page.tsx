import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { BatchRow, BatchState, BatchStatus } from '../../domain/batch.js';
import { rangeNoteOf } from '../../domain/range-note.js';
import type { Page } from '../../http/api/paging.js';
import { Answer } from '../answer/answer.js';
import { EditedBadge, ExportMenu } from '../answer/take-answer.js';
import { call, path } from '../data/api.js';
import { useAction, useLoad } from '../data/loading.js';
import { TranscriptIds, useTranscriptIds } from '../data/recording-context.js';
import { linkTo, useTitle } from '../navigation/route.js';
import { Icon } from '../widgets/icons.js';
import { Problem, When } from '../widgets/states.js';
import { BatchProgressBar, useBatchName } from './batches-page.js';

const POLL_MS = 1500;
const ROWS_A_PAGE = 50;
const ACTIONS: Record<BatchState, string[]> = {
  running: ['Pause', 'Cancel'],
  paused: ['Resume', 'Cancel'],
  waiting: ['Cancel'],
  stopped: ['Resume'],
  cancelled: ['Resume'],
  completed: [],
};

function Row({
  row: { id, state, query, result, error, run_id },
  heading,
}: {
  row: BatchRow;
  heading: string;
}): JSX.Element {
  const linkAt = (t?: number): string => linkTo(`recordings/${result?.recording_id}`, { t });
  return (
    <li>
      <div>
        <h2>{result ? <a href={linkAt()}>{id}</a> : id}</h2>
        {query !== heading && <p class="note">{query}</p>}
      </div>
      <div class="reply">
        {result && <EditedBadge result={result} />}
        {result && <Answer answer={result} note={rangeNoteOf(result)} onPlay={(sec) => location.assign(linkAt(sec))} />}
        <Problem text={error} />
        {!result && !error && (
          <p>
            <span class={`badge ${state}`}>{state}</span>{' '}
            {state === 'waiting' && (
              <a class="link" href={linkTo('reviews', { run: run_id })}>
                Review the draft
              </a>
            )}
          </p>
        )}
      </div>
    </li>
  );
}

function Batch({ batch, onChange }: { batch: BatchStatus; onChange(): void }): JSX.Element {
  const { batch_id: id, state, counts } = batch;
  const name = useBatchName(batch);
  useTitle(name);
  const [offset, setOffset] = useState(0);
  const [onlyFailed, setOnlyFailed] = useState(false);
  const rows = useLoad(
    path`batches/${id}/rows?limit=${ROWS_A_PAGE}&offset=${offset}` + (onlyFailed ? '&state=failed' : ''),
    call<Page<BatchRow>>,
    // Rows are loaded once more after the end, to bring in the last results.
    (page) => (state === 'completed' && page?.items.every((row) => row.result ?? row.error) ? undefined : POLL_MS),
  );
  const action = useAction();
  const act = (verb: string): Promise<void> =>
    action.run(() => call(path`batches/${id}/${verb.toLowerCase()}`, 'POST').then(onChange));
  const showFailed = (only: boolean): void => {
    setOnlyFailed(only);
    setOffset(0);
  };

  return (
    <div class="page batch">
      <div class="page-head">
        <a class="icon-button" href={linkTo('batches')} aria-label="Back to the batches">
          <Icon name="back" />
        </a>
        <h1 dir="auto">{name}</h1>
        {ACTIONS[state].map((verb) => (
          <button key={verb} type="button" class="button" disabled={action.busy} onClick={() => act(verb)}>
            {verb}
          </button>
        ))}
        <ExportMenu of={path`batches/${id}`} label="Download the results" text />
      </div>
      <div class="batch-state">
        <span class={`badge ${state}`}>{state}</span>
        <BatchProgressBar batch={batch} />
        {(counts.failed > 0 || onlyFailed) && (
          <button type="button" class="link" onClick={() => showFailed(!onlyFailed)}>
            {onlyFailed ? 'Show all rows' : 'Show failed rows'}
          </button>
        )}
      </div>
      <Problem text={action.error ?? batch.error} />
      <When loaded={rows}>
        {({ items, total, next_offset }) => (
          <>
            <ol class="panel rows" aria-label="Rows">
              {items.map((row) => (
                <Row key={row.id} row={row} heading={name} />
              ))}
            </ol>
            {total > ROWS_A_PAGE && (
              <div class="actions">
                <button
                  type="button"
                  class="button"
                  disabled={offset === 0}
                  onClick={() => setOffset(offset - ROWS_A_PAGE)}
                >
                  Previous
                </button>
                <button
                  type="button"
                  class="button"
                  disabled={next_offset === null}
                  onClick={() => setOffset(offset + ROWS_A_PAGE)}
                >
                  Next
                </button>
                <span class="note">
                  {offset + 1}–{offset + items.length} of {total}
                </span>
              </div>
            )}
          </>
        )}
      </When>
    </div>
  );
}

export function BatchPage({ id }: { id: string }): JSX.Element {
  const batch = useLoad(path`batches/${id}`, call<BatchStatus>, (data) =>
    data?.state === 'completed' ? undefined : POLL_MS,
  );
  return (
    <TranscriptIds.Provider value={useTranscriptIds()}>
      <When loaded={batch}>{(data) => <Batch batch={data} onChange={batch.reload} />}</When>
    </TranscriptIds.Provider>
  );
}
