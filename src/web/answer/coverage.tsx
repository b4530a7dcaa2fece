import type { JSX } from 'preact';
import type { Coverage } from '../../domain/library.js';
import { linkTo } from '../navigation/route.js';
import { counted } from '../widgets/words.js';

/** How many recordings stand behind an answer, and which were left out against the asker's will. */
export function CoverageNote({ coverage }: { coverage: Coverage }): JSX.Element {
  const { method, total, examined, answered, failed, not_examined: listed } = coverage;
  const looked =
    method === 'best' && examined + failed < total
      ? `Searched ${counted(total, 'recording')}, and examined the best ${examined}`
      : `Examined ${examined} of ${counted(total, 'recording')}`;
  return (
    <>
      <p class="note coverage">
        {looked}. {answered === 0 ? 'None' : answered} had an answer.
      </p>
      {failed > 0 && (
        <details open class="unexamined">
          <summary>{counted(failed, 'recording')} could not be examined</summary>
          <ul class="moments">
            {listed.map(({ recording_id: id, name, reason }) => (
              <li key={id}>
                <span>
                  <a class="link" dir="auto" href={linkTo(`recordings/${id}`)}>
                    {name}
                  </a>
                  <p class="note">{reason}</p>
                </span>
              </li>
            ))}
            {failed > listed.length && <li class="note">And {failed - listed.length} more.</li>}
          </ul>
        </details>
      )}
    </>
  );
}
