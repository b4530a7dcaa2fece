import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { BatchRow, BatchStatus } from '../../domain/batch.js';
import type { Page } from '../../http/api/paging.js';
import type { ServerView } from '../../http/api/schemas.js';
import { call, listAll, path } from '../data/api.js';
import { useLoad } from '../data/loading.js';
import { linkTo, useTitle } from '../navigation/route.js';
import { Icon } from '../widgets/icons.js';
import { Empty, ProgressBar, When } from '../widgets/states.js';
import { ago, counted } from '../widgets/words.js';
import { NewBatch } from './new-batch.js';

const POLL_MS = 3000;

export function BatchProgressBar({ batch: { counts } }: { batch: BatchStatus }): JSX.Element {
  const { total, done, failed, waiting } = counts;
  const facts = [
    `${done} of ${counted(total, 'row')} done`,
    failed > 0 && `${failed} failed`,
    waiting > 0 && `${waiting} in review`,
  ];
  return <ProgressBar notice={{ text: facts.filter(Boolean).join(' · '), done: done + failed, total: total || 1 }} />;
}

/** A batch is known by its manifest or folder, or else by its first question. */
export function useBatchName({ batch_id: id, source }: BatchStatus): string {
  const first = useLoad(source ? undefined : path`batches/${id}/rows?limit=1`, call<Page<BatchRow>>);
  return source?.split('/').at(-1) ?? first.data?.items[0]?.query ?? id;
}

function Entry({ batch }: { batch: BatchStatus }): JSX.Element {
  return (
    <a href={linkTo(`batches/${batch.batch_id}`)}>
      <span>
        <b class="clip">{useBatchName(batch)}</b>
        <span class="note">Started {ago(batch.started_at)}</span>
      </span>
      <BatchProgressBar batch={batch} />
      <span class={`badge ${batch.state}`}>{batch.state}</span>
    </a>
  );
}

export function BatchesPage({ server }: { server?: ServerView }): JSX.Element {
  useTitle('Batches');
  const batches = useLoad(path`batches`, listAll<BatchStatus>, () => POLL_MS);
  const [adding, setAdding] = useState(false);
  const add = (
    <button type="button" class="button primary" onClick={() => setAdding(true)}>
      <Icon name="plus" /> New batch
    </button>
  );
  return (
    <div class="page">
      <div class="page-head">
        <h1>Batches</h1>
        {!adding && Boolean(batches.data?.length) && add}
      </div>
      {adding && <NewBatch server={server} onCancel={() => setAdding(false)} />}
      <When loaded={batches}>
        {(all) =>
          all.length > 0 ? (
            <ul class="panel batches" aria-label="Batches">
              {all.map((batch) => (
                <li key={batch.batch_id}>
                  <Entry batch={batch} />
                </li>
              ))}
            </ul>
          ) : (
            !adding && (
              <Empty icon="layers" title="No batches yet">
                <p>Ask one question of many recordings, and compare the answers side by side.</p>
                {add}
              </Empty>
            )
          )
        }
      </When>
    </div>
  );
}
