import { keywordsOf } from '../domain/words.js';
import type { Cue, CueLine } from './formats/cues.js';
import { isNumberedSpeaker, looksLikeName, type Prefix, prefixOf, TURN_MARK } from './formats/name-prefix.js';

/** A line, with what bears on whether its first words are a name. */
interface PlacedLine extends CueLine {
  cue: number;
  startsCue: boolean;
  /** The line before it leaves a sentence open. */
  continues: boolean;
  /** A sound such as "[applause]", with no words after it. */
  isSound: boolean;
  prefix?: Prefix;
}

const SENTENCE_END = /[\p{Sentence_Terminal}…♪\p{Pe}\p{Pd}]["'\p{Pf}]*$/u;
/** Of a name without capitals that occurs once. More words are more likely the start of a sentence. */
const MAX_TYPED_WORDS = 3;
/** If this many lines all start with something before a colon, that is how the file names people. */
const MIN_LINES_FOR_RULE = 4;
const SOUND = /^(?:\[[^[\]]*\]|\([^()]*\)|[♪♫ ]+)$/u;

/** Moves names such as "Ann:" from the text to `speaker`, unless the format has named the speakers itself. */
export function withNamesFromText(cues: Cue[]): Cue[] {
  if (cues.filter((cue) => cue.lines.some((line) => line.speaker)).length * 2 >= cues.length) {
    return cues.map((cue) => ({ ...cue, lines: cue.lines.flatMap(withoutOwnName) }));
  }
  const lines = placedLines(cues);
  const names = namesAmong(lines);
  if (names.size === 0) return cues;
  const nameOf = ({ prefix }: PlacedLine): string | undefined =>
    prefix && names.has(prefix.name) ? prefix.name : undefined;
  const reach = reachOfNames(lines, nameOf);

  const named = cues.map((cue): Cue => ({ ...cue, lines: [] }));
  let current: string | undefined;
  for (const line of lines) {
    const name = nameOf(line);
    const hasEnded = line.startsCue && (reach === 'cue' || (reach === 'sentence' && !line.continues));
    if (name || hasEnded || line.speaker || TURN_MARK.test(line.text)) current = name;
    const text = name ? line.prefix?.rest : line.text;
    if (text) named[line.cue]?.lines.push({ text, speaker: line.speaker ?? (line.isSound ? undefined : current) });
  }
  return named;
}

/** Some tools write the name both in a voice tag and in the text. */
function withoutOwnName(line: CueLine): CueLine[] {
  const prefix = line.speaker ? prefixOf(line.text) : undefined;
  if (!prefix || prefix.name.toLowerCase() !== line.speaker?.toLowerCase()) return [line];
  return prefix.rest ? [{ ...line, text: prefix.rest }] : [];
}

function placedLines(cues: Cue[]): PlacedLine[] {
  let before = '.';
  return cues.flatMap(({ lines }, cue) =>
    withNameOnOneLine(lines).map((line, i, all) => {
      const continues = !SENTENCE_END.test(before) && !TURN_MARK.test(line.text);
      before = line.text;
      const isSound = all.length === 1 && SOUND.test(line.text);
      const prefix = line.speaker || isSound ? undefined : prefixOf(line.text);
      return { ...line, cue, startsCue: i === 0, continues, isSound, prefix };
    }),
  );
}

/** A long name with a title in brackets may have been wrapped. */
function withNameOnOneLine(lines: CueLine[]): CueLine[] {
  const [first, second, ...others] = lines;
  if (!first || !second || first.speaker || second.speaker || prefixOf(first.text)) return lines;
  const text = `${first.text} ${second.text}`;
  return /\) ?:/.test(second.text) && !/[.!?]$/.test(first.text.replace(/\(.*/, '(')) && prefixOf(text)
    ? [{ text }, ...others]
    : lines;
}

/** Which prefixes are names. One that stands alone in a file of plain subtitles is more likely a heading. */
function namesAmong(lines: PlacedLine[]): Set<string> {
  const spoken = lines.filter((line) => line.startsCue && !line.isSound);
  const mostlyNamed = spoken.filter((line) => line.prefix).length * 2 > spoken.length;
  const allNamed = spoken.length >= MIN_LINES_FOR_RULE && spoken.every((line) => line.prefix);
  const uses = new Map<string, PlacedLine[]>();
  for (const line of lines) {
    const { prefix } = line;
    if (!prefix) continue;
    if (prefix.bracketed && !isNumberedSpeaker(prefix.name) && !mostlyNamed) continue;
    if (!uses.get(prefix.name)?.push(line)) uses.set(prefix.name, [line]);
  }
  const startsNamed = spoken[0]?.prefix !== undefined && uses.has(spoken[0].prefix.name);
  const startsSentence = ({ prefix }: PlacedLine): boolean => !/^\p{Ll}/u.test(prefix?.rest ?? '');
  const opensTurn = (line: PlacedLine): boolean =>
    line.startsCue ? mostlyNamed || startsNamed || !line.continues : !line.continues;
  const isLikely = (name: string, used: PlacedLine[]): boolean => {
    const turns = used.filter(opensTurn);
    if (looksLikeName(name)) {
      const isSure = isNumberedSpeaker(name) || used.filter((line) => line.startsCue).length > 1;
      return isSure || turns.some((line) => mostlyNamed || startsNamed || startsSentence(line));
    }
    if (turns.length > 1 ? mostlyNamed : allNamed && turns.length > 0) return true;
    if (used.some((line) => line.text.startsWith('>>') && startsSentence(line))) return true;
    const [first = '', ...others] = name.split(' ');
    if (others.length >= MAX_TYPED_WORDS || keywordsOf(first).length === 0) return false;
    // No sentence starts with a small letter, but many people type their names so.
    const isTyped =
      startsNamed && /^\p{Ll}/u.test(name) && turns.some((line) => startsSentence(line) && !line.continues);
    return uses.size > 1 && turns.length > 0 && (mostlyNamed || isTyped);
  };
  const likely = [...uses].filter(([name, used]) => isLikely(name, used));
  const recurs = likely.some(([, used]) => used.length > 1);
  const isDialogue = mostlyNamed || (likely.length > 1 && (recurs || startsNamed));
  const standsAlone = (name: string, used: PlacedLine[]): boolean =>
    isNumberedSpeaker(name) ||
    used.some(
      (line) => TURN_MARK.test(line.text) || (line === spoken[0] && (startsSentence(line) || name.includes(' '))),
    ) ||
    /^\p{Lu}[\p{Lu} .'-]{3,}$/u.test(name);
  return new Set(likely.filter(([name, used]) => isDialogue || standsAlone(name, used)).map(([name]) => name));
}

/**
 * How far a name holds. Zoom names every cue, so one without a name is somebody unknown. Otter and broadcasters name
 * each turn, from the first on. A film's subtitles name only a speaker who cannot be seen.
 */
function reachOfNames(
  lines: PlacedLine[],
  nameOf: (line: PlacedLine) => string | undefined,
): 'cue' | 'turn' | 'sentence' {
  const spoken = lines.filter((line) => nameOf(line) || (line.startsCue && !line.isSound));
  const names = spoken.map(nameOf);
  const namedAgain = names.filter((name, i) => name && name === names[i - 1]).length;
  const unnamed = names.filter((name) => !name).length;
  if (namedAgain > unnamed) return 'cue';
  return names[0] || TURN_MARK.test(spoken[0]?.text ?? '') ? 'turn' : 'sentence';
}
