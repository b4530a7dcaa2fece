import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Speaker } from '../../domain/speakers.js';
import { mergeSpans } from '../../domain/time.js';
import { colourOf } from '../widgets/speaker-name.js';

/** The strip's width in its own units: finer than any screen shows it. */
const STEPS = 2000;
/** Where it hides nobody else's, a short turn is drawn wide enough to be seen. */
const LEAST_STEPS = 6;

export function speakersAt(speakers: Speaker[], sec: number): string {
  return speakers
    .filter(({ turns }) => turns.some(({ start, end }) => start <= sec && sec < end))
    .map(({ name }) => name)
    .join(', ');
}

/** Who speaks when, as a strip of colours. `only` leaves out the others. */
export function Turns(props: { speakers: Speaker[]; durationSec: number; only?: Speaker }): JSX.Element {
  const { speakers, durationSec, only } = props;
  const stepSec = durationSec / STEPS;
  // One shape for each speaker, since a day's talk has thousands of turns.
  const shapes = useMemo(
    () =>
      speakers.map((speaker, i) => {
        if (only && speaker !== only) return null;
        const bars = mergeSpans(speaker.turns, stepSec).map(
          ({ start, end }) =>
            `M${Math.round(start / stepSec)} .5h${Math.max(only ? LEAST_STEPS : 1, Math.round((end - start) / stepSec))}`,
        );
        return <path key={speaker.name} class={colourOf(i)} d={bars.join('')} />;
      }),
    [speakers, stepSec, only],
  );
  return (
    <svg class="turns" viewBox={`0 0 ${STEPS} 1`} preserveAspectRatio="none" aria-hidden="true">
      {shapes}
    </svg>
  );
}
