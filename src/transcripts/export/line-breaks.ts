/** The most that a row of subtitles holds, in the widths of a letter. A cue has two rows. */
export const ROW_WIDTH = 42;

/** What may not be parted: a word with its punctuation. */
interface Chunk {
  /** With the space after it, if there is one. */
  text: string;
  /** How much a break after it disturbs the reading. */
  cost: number;
}

const COST = { sentence: 0, clause: 1, phrase: 4, word: 6, bound: 10, label: 1000, cue: 4 };
/** What it costs to leave a cue empty, or to put all the words of a cue into one of its two rows. */
const [EMPTINESS, IMBALANCE] = [6, 6];

/** A bad break between cues disturbs more than one between rows, which are seen together. */
const CUE_BREAK_WEIGHT = 3;

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe4f\uff01-\uff60\u{1f300}-\u{1faff}\u{20000}-\u{3fffd}]/gu;
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
/** A row may not start with closing punctuation, a small kana or the dash that marks a new speaker, nor end with an opening bracket. */
const NEVER_FIRST = /^(?:(?![\p{Ps}\p{Pi}¿¡"'#@\p{Pd}])\p{P}|\p{Pd}+ $|[ーぁぃぅぇぉっゃゅょァィゥェォッャュョ々])/u;
const NEVER_LAST = /[\p{Ps}\p{Pi}¿¡\p{Sc}] ?$/u;
const ENGLISH_OPENERS =
  /^(?:and|but|or|so|because|although|if|when|while|that|which|who|to|of|in|on|at|for|with|from|by|about|as|than) $/;
const ENGLISH_LEADERS = /^(?:an?|the|my|your|our|their|his|its|this|these|i|we|they|he|she|not|very) $/i;
const TITLE_OR_INITIAL = /^(?:Mr|Mrs|Ms|Dr|Prof|Hon|St|\p{Lu})\. $/u;

const words = new Intl.Segmenter('zh', { granularity: 'word' });
const characters = new Intl.Segmenter('en', { granularity: 'grapheme' });

export function widthOf(text: string): number {
  return [...text.replace(/\p{Mn}/gu, '')].length + (text.match(WIDE)?.length ?? 0);
}

/**
 * Cuts a text into cues of one or two rows. A cue is at most `cueWidth` wide in all, unless one word is wider. The
 * first is wider than `labelWidth` if it can be.
 */
export function breakIntoCues(text: string, cueWidth: number, labelWidth: number): string[][] {
  const chunks = chunksOf(text);
  const offsets = [0];
  for (const chunk of chunks) offsets.push((offsets.at(-1) ?? 0) + widthOf(chunk.text));
  const width = (from: number, to: number): number =>
    (offsets[to] ?? 0) - (offsets[from] ?? 0) - Number(chunks[to - 1]?.text.endsWith(' '));
  const costAt = (cut: number): number => (cut === chunks.length ? 0 : (chunks[cut - 1]?.cost ?? 0));

  const rowBreakIn = (from: number, to: number): { at: number; cost: number } => {
    let best = { at: to, cost: width(from, to) <= ROW_WIDTH ? 0 : Infinity };
    for (let at = from + 1; at < to && best.cost > 0; at++) {
      const [upper, lower] = [width(from, at), width(at, to)];
      const splitsLabel = labelWidth <= ROW_WIDTH + 1 && (offsets[at] ?? 0) < labelWidth;
      const cost = (splitsLabel ? COST.label : costAt(at) / 2) + IMBALANCE * ((upper - lower) / ROW_WIDTH) ** 2;
      if (Math.max(upper, lower) <= ROW_WIDTH && cost < best.cost) best = { at, cost };
    }
    return best;
  };

  // For each number of chunks, the last cue of the cheapest way to show them.
  const ways = [{ cost: 0, from: 0, at: 0 }];
  for (let to = 1; to <= chunks.length; to++) {
    const breakCost = (offsets[to] ?? 0) <= labelWidth ? COST.label : costAt(to);
    let best = { cost: Infinity, from: to - 1, at: to };
    for (let from = to - 1; from >= 0 && (from === to - 1 || width(from, to) <= cueWidth); from--) {
      const row = rowBreakIn(from, to);
      const emptiness = EMPTINESS * Math.max(0, 1 - width(from, to) / Math.min(cueWidth, ROW_WIDTH)) ** 2;
      const cost = (ways[from]?.cost ?? 0) + COST.cue + emptiness + row.cost + CUE_BREAK_WEIGHT * breakCost;
      if (cost < best.cost) best = { cost, from, at: row.at };
    }
    ways.push(best);
  }

  const rowOf = (from: number, to: number): string =>
    chunks
      .slice(from, to)
      .map((chunk) => chunk.text)
      .join('')
      .trim();
  const cues: string[][] = [];
  for (let to = chunks.length, way = ways[to]; way && to > 0; to = way.from, way = ways[to])
    cues.push([rowOf(way.from, way.at), rowOf(way.at, to)].filter(Boolean));
  return cues.reverse();
}

function chunksOf(text: string): Chunk[] {
  const parts = (text.match(/\S+ ?/g) ?? []).flatMap((word) =>
    UNSPACED.test(word) ? Array.from(words.segment(word), ({ segment }) => segment) : word,
  );
  const joined: string[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    const isLatinRun = /[!-~]$/.test(last ?? '') && /^[!-~]/.test(part);
    if (last && (part === ' ' || isLatinRun || NEVER_FIRST.test(part) || NEVER_LAST.test(last)))
      joined[joined.length - 1] += part;
    else joined.push(part);
  }
  return joined.flatMap(withinRow).map((one, i, all) => ({ text: one, cost: costBetween(one, all[i + 1] ?? '') }));
}

/** A word that is wider than a row, such as an address, has to be cut anywhere. */
function withinRow(word: string): string[] {
  if (widthOf(word.trimEnd()) <= ROW_WIDTH) return [word];
  const parts = [''];
  for (const { segment } of characters.segment(word)) {
    if (segment !== ' ' && widthOf(parts.at(-1) + segment) > ROW_WIDTH) parts.push(segment);
    else parts[parts.length - 1] += segment;
  }
  return parts;
}

function costBetween(before: string, after: string): number {
  if (TITLE_OR_INITIAL.test(before)) return COST.bound;
  if (/\p{Sentence_Terminal}["'\p{Pe}\p{Pf}]* ?$/u.test(before)) return COST.sentence;
  // Not a colon, which would part a name from its words.
  if (/[,;，；、…\p{Pd}]["'\p{Pe}\p{Pf}]* ?$/u.test(before)) return COST.clause;
  if (UNSPACED.test(before)) {
    if (before.endsWith(' ')) return COST.clause;
    // Japanese endings and particles are in hiragana, and belong to the word before them. So do Chinese particles.
    if (/^[\p{sc=Hiragana}的了着著过過吗嗎呢吧们們]/u.test(after)) return COST.bound;
    return /[\p{sc=Hiragana}的了]$/u.test(before) ? COST.phrase : COST.word;
  }
  if (ENGLISH_OPENERS.test(before) || ENGLISH_LEADERS.test(before) || /\d $/.test(before)) return COST.bound;
  if (ENGLISH_OPENERS.test(after)) return COST.phrase;
  // In most languages the shortest words are articles and prepositions, and two capitals in a row are one name.
  const isName = /^\p{Lu}/u.test(before) && /^\p{Lu}/u.test(after);
  return isName || /^\p{Ll}{1,3} $/u.test(before) ? COST.word + 1 : COST.word;
}
