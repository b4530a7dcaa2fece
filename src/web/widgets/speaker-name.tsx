import type { JSX } from 'preact';
import { useContext } from 'preact/hooks';
import type { Citation } from '../../domain/passage.js';
import type { Speaker } from '../../domain/speakers.js';
import { clampSpan, lengthOf } from '../../domain/time.js';
import { placesIn } from '../data/find.js';
import { RecordingContext } from '../data/recording-context.js';
import { Marked } from './search-field.js';

/** As many as speakers.css has. */
const COLOURS = 8;

/** The class that gives a speaker's colour, by their place in the list. */
export function colourOf(index: number): string {
  return index < 0 ? '' : `voice-${index % COLOURS}`;
}

/** An answer keeps the name that a speaker had when it was given. This finds who that is now. */
export function speakerNow(citation: Citation, speakers: Speaker[]): string | undefined {
  const { speaker } = citation;
  if (speaker === undefined) return undefined;
  const present = speakers
    .map(({ name, turns }) => ({
      name,
      sec: turns.reduce((sum, turn) => sum + lengthOf(clampSpan(turn, citation)), 0),
    }))
    .filter(({ sec }) => sec > 0)
    .sort((a, b) => b.sec - a.sec);
  return present.some(({ name }) => name === speaker) ? speaker : (present[0]?.name ?? speaker);
}

export function SpeakerName({ name, phrase = '' }: { name: string; phrase?: string }): JSX.Element {
  const { speakers } = useContext(RecordingContext);
  return (
    <span class={`speaker ${colourOf(speakers.findIndex((speaker) => speaker.name === name))}`}>
      <bdi>
        <Marked text={name} places={placesIn(name, [phrase])} />
      </bdi>
    </span>
  );
}
