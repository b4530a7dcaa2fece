import type { Passage } from '../../domain/passage.js';
import type { SpeakerTurn } from '../../domain/speakers.js';
import { lengthOf, type Span, widen } from '../../domain/time.js';
import { type Names, namesOfVoices, rememberVoices } from './names.js';
import { splitLine } from './split-line.js';
import { bySpeaker, Timeline, totalSec } from './timeline.js';

/** A stronger source of speakers decides a line if it covers this much of it. */
const MIN_COVERAGE = 0.5;
/** A channel or a voice is a known person if this much of what is known of its time is theirs. */
const MIN_AGREEMENT = 0.75;
/** A line at which no speaker was found goes to whoever speaks this near. */
const NEARBY_SEC = 1;

/** Voices and stored labels are told apart by a prefix until they are named, since both may be "Speaker 1". */
const [VOICE, STORED] = ['voice:', 'stored:'];

/** Decides who says each line: by a transcript's names, then by channel or track, then by voice. */
export class Labels {
  /** The lines with their final speakers. */
  readonly lines: Passage[];
  /** Who speaks when, of those who have a line. */
  readonly turns: SpeakerTurn[];
  private readonly voices: Timeline;
  private readonly voiceNames: Map<string, string>;
  private readonly finalNames: Map<string, string>;

  constructor(
    /** Speech and subtitles as they are stored, by start time. */
    stored: readonly Passage[],
    /** The turns of each voice. */
    voices: readonly Span[][],
    private readonly names: Names,
  ) {
    const lines = stored.map((line) => (line.speaker ? { ...line, speaker: STORED + line.speaker } : line));
    const named = new Timeline(turnsOf(lines.filter(({ source }) => source === 'subtitles')));
    const channelOwners = ownersOf(turnsOf(lines.filter(({ source }) => source === 'speech')), named);
    const placed = lines.map((line) =>
      line.source === 'speech' && line.speaker ? nameChannelLine(line, channelOwners.get(line.speaker), named) : line,
    );
    const channels = new Timeline(turnsOf(placed.filter(({ source }) => source === 'speech')));
    const known = new Timeline([...named.turns, ...channels.turns]);

    this.voices = new Timeline(voices.flatMap((turns, i) => turns.map((turn) => ({ ...turn, speaker: VOICE + i }))));
    const voiceOwners = ownersOf(this.voices.turns, known);
    const heard = new Timeline(
      this.voices.turns.map((turn) => ({ ...turn, speaker: voiceOwners.get(turn.speaker) ?? turn.speaker })),
    );
    // A cue that names nobody does not belong to the cue beside it.
    const labelled = placed.flatMap((line) =>
      line.speaker ? line : labelLine(line, line.source === 'speech' ? [named, heard] : [channels, heard]),
    );

    this.voiceNames = namesOfVoices(names.voices, this.voices);
    this.finalNames = this.nameAll([...bySpeaker(turnsOf(labelled)).keys()]);
    this.lines = labelled.map((line) =>
      line.speaker ? { ...line, speaker: this.finalNames.get(line.speaker) } : line,
    );
    this.turns = [...known.turns, ...heard.turns.filter((turn) => known.coverageOf(turn) < MIN_COVERAGE)]
      .flatMap((turn) => {
        const speaker = this.finalNames.get(turn.speaker);
        return speaker === undefined ? [] : { ...turn, speaker };
      })
      .sort((a, b) => a.start - b.start);
  }

  /** The names to store so that everyone called `from` is called `to`. */
  renamed(from: string, to: string): Names {
    const labels = new Map(this.names.labels);
    const voiceNames = new Map(this.voiceNames);
    // Those who are called `to` already are named too, so that a merge outlasts a new numbering.
    const changed = [...this.finalNames].filter(([, name]) => name === from || name === to).map(([id]) => id);
    for (const id of changed) {
      if (id.startsWith(VOICE)) voiceNames.set(id, to);
      else labels.set(id.slice(STORED.length), to);
    }
    const voicesChanged = changed.some((id) => id.startsWith(VOICE));
    return { labels: [...labels], voices: voicesChanged ? rememberVoices(this.voices, voiceNames) : this.names.voices };
  }

  /** A voice without a name gets its number by first appearance, or the next that is free. */
  private nameAll(ids: string[]): Map<string, string> {
    const labels = new Map(this.names.labels);
    const given = ids.map((id) => {
      const label = id.slice(STORED.length);
      return id.startsWith(VOICE) ? this.voiceNames.get(id) : (labels.get(label) ?? label);
    });
    const taken = new Set(given);
    return new Map(
      ids.map((id, i) => {
        let name = given[i];
        for (let number = i + 1; name === undefined; number++) {
          if (!taken.has(`Speaker ${number}`)) name = `Speaker ${number}`;
        }
        taken.add(name);
        return [id, name];
      }),
    );
  }
}

/** Whether only the voices can tell who says a line of speech. */
export function needsVoices(line: Passage, named: Timeline): boolean {
  const nearby = named.within(widen(line, NEARBY_SEC)).map((turn) => widen(turn, NEARBY_SEC));
  return !line.speaker && totalSec(nearby) <= MIN_COVERAGE * lengthOf(line);
}

export function turnsOf(lines: readonly Passage[]): SpeakerTurn[] {
  return lines.flatMap(({ start, end, speaker }) => (speaker ? { start, end, speaker } : []));
}

/** For each speaker of `turns`, the person in `known` who they plainly are. */
function ownersOf(turns: readonly SpeakerTurn[], known: Timeline): Map<string, string> {
  const owners = new Map<string, string>();
  for (const [speaker, spans] of bySpeaker(turns)) {
    // Two turns that only brush at their ends say nothing.
    const shared = spans.flatMap((span) =>
      known.within(span).filter((part) => lengthOf(part) > Math.min(NEARBY_SEC, MIN_COVERAGE * lengthOf(span))),
    );
    const [[owner, seconds = 0] = []] = new Timeline(shared).secondsIn(spans);
    if (owner !== undefined && seconds >= MIN_AGREEMENT * totalSec(shared)) owners.set(speaker, owner);
  }
  return owners;
}

/** A channel's line is never split: it holds only its own side's words, whoever else speaks at the time. */
function nameChannelLine(line: Passage, owner: string | undefined, named: Timeline): Passage {
  const present = named.coverageOf(line) >= MIN_COVERAGE ? named.secondsIn([line]).map(([name]) => name) : [];
  const speaker = owner !== undefined && present.includes(owner) ? owner : (present[0] ?? owner ?? line.speaker);
  return { ...line, speaker };
}

function labelLine(line: Passage, sources: Timeline[]): Passage[] {
  const source =
    sources.find((timeline) => timeline.coverageOf(line) >= MIN_COVERAGE) ??
    sources.findLast((timeline) => timeline.coverageOf(line) > 0);
  if (source) return splitLine(line, source);
  // A cue at which nobody speaks describes a sound.
  if (line.source !== 'speech') return [line];
  const [[speaker] = []] = sources.flatMap((timeline) => timeline.secondsIn([widen(line, NEARBY_SEC)]));
  return [speaker === undefined ? line : { ...line, speaker }];
}
