import type { JSX } from 'preact';
import { describeExamined } from '../../domain/coverage.js';
import type { Coverage } from '../../domain/library.js';
import { linkTo } from '../navigation/route.js';
import { counted } from '../widgets/words.js';

/** How many recordings stand behind an answer, and which were left out against the asker's will. */
export function CoverageNote({ coverage }: { coverage: Coverage }): JSX.Element {
  const { failed, not_examined: listed } = coverage;
  return (
    <>
      <p class="note coverage">{describeExamined(coverage)}</p>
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
