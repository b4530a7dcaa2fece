/** Words at the start of a line that may be a speaker's name. Only the rest of the file can tell. */
export interface Prefix {
  name: string;
  /** What follows it. Empty if the name has the line to itself. */
  rest: string;
  /** In brackets with no colon, as sounds are written too. */
  bracketed: boolean;
}

/** Captions mark a change of speaker with a dash or with chevrons. */
export const TURN_MARK = /^(?:>>+\s*|[-–—]\s*(?=[\p{L}\p{Ps}\p{Pi}"'¿¡]))/u;

const WITH_COLON = /^(?:\[([^[\]]{1,100})\]|([^:：]{1,100}?)) ?(?::(?: |$)|： ?)(.*)$/u;
const IN_BRACKETS = /^(?:\[([^[\]]{1,60})\]|\(([^()]{1,60})\))(?: |$)(.*)$/u;
const NUMBERED = /^(?:speaker|spk|voice|guest|participant)[ _-]?(?:\d{1,3}|[A-Z])$/i;
const CASELESS = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/gu;
const MAX_NAME = { characters: 200, words: 6, caselessLetters: 8 };

/** Words that announce what follows, in the languages that subtitles most often have. */
const SIGNPOSTS = new Set(
  `note notes nb n.b. ps p.s. fyi warning caution attention important reminder remember tip hint example e.g. update
  correction edit disclaimer summary conclusion result results agenda item topic subject title step part chapter
  section slide figure table rule lesson option point phase day number action decision todo source date time location
  duration attendees participants one two three first second third next finally also so now well okay ok yes no look listen
  problem solution goal reason fact error translation subtitles captions music applause laughter silence inaudible
  hinweis achtung anmerkung beispiel wichtig schritt remarque exemple étape nota aviso atención ejemplo paso atenção
  exemplo attenzione esempio примечание внимание пример 注 注意 备注 提示 例如 例 参考 주의 참고`.split(/\s+/),
);

export function prefixOf(line: string): Prefix | undefined {
  const text = line.replace(TURN_MARK, '');
  const withColon = WITH_COLON.exec(text);
  for (const match of [withColon, IN_BRACKETS.exec(text)]) {
    const name = (match?.[1] ?? match?.[2] ?? '').trim();
    if (match && mayBeName(name)) return { name, rest: match[3] ?? '', bracketed: match !== withColon };
  }
  return undefined;
}

/** Without what stands in brackets after it, such as a party or pronouns. */
export function bareName(name: string): string {
  return name.replace(/\s*[(（].*[)）]/u, '');
}

/** Anything that people type as their name in a meeting, which need not have capitals. */
export function mayBeName(name: string): boolean {
  if (name.length > MAX_NAME.characters) return false;
  const bare = bareName(name);
  const heading = bare.toLowerCase().replace(/ (?:#?[\d.]+|[a-z]|one|two|three|four|five|item|items)$/, '');
  return (
    /^[\p{L}+\d]/u.test(bare) &&
    /\p{L}|\d{4}/u.test(bare) &&
    !/[!?;"“”，。！？]|\d:\d/u.test(bare) &&
    bare.split(' ').length <= MAX_NAME.words &&
    (bare.match(CASELESS)?.length ?? 0) <= MAX_NAME.caselessLetters &&
    !SIGNPOSTS.has(heading)
  );
}

/** Written as names are: with capitals, apart from short words inside such as "van" or "of the". */
export function looksLikeName(name: string): boolean {
  const words = bareName(name).split(' ');
  const isInside = (i: number): boolean => i > 0 && i < words.length - 1;
  return (
    isNumberedSpeaker(name) ||
    (/^\p{L}/u.test(name) && words.every((word, i) => !/^\p{Ll}+,?$/u.test(word) || (isInside(i) && word.length <= 3)))
  );
}

/** A label that a transcriber gives a voice, such as `SPEAKER_00`. */
export function isNumberedSpeaker(name: string): boolean {
  return NUMBERED.test(name);
}
