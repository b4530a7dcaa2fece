// These are read character by character, since a dictionary splits one phrase differently in different sentences.

const KANA = /[\p{sc=Hiragana}\p{sc=Katakana}]/u;
const HAN = /\p{sc=Han}/u;

/** Words that hold a negating character and negate nothing, and questions such as 是不是. */
const NOT_NEGATIONS =
  /(\p{sc=Han})[不没沒]\1|不(?:[过過但仅僅错錯断斷少管然久]|得不)|非常|未[来來]|[无無][论論]|[特分区區级級性类類个個告差][别別]|[别別][人的]|(?:なければ|なくては)(?:なら|なり|いけ)(?:ない|ません)|かもしれ(?:ない|ません)|[少危]な[いくか]|すみません|だけで(?:は)?なく|まず|必ず/gu;
const CHINESE_NEGATION = /[没沒]有|[无無]法|[不没沒未无無非勿别]/gu;
const JAPANESE_NEGATION = /ません|なかっ|ない|なく|ず(?=[、。に]|$)|[不未無非]/gu;
const CHINESE_CONJUNCTION = /但是?|可是|而且?|因[为為]|所以|[并並]且|如果/gu;
const CHINESE_GRAMMAR =
  /表示|[认認][为為]|提到|指出|[发發]言[人者]|已[经經]|[的了是在我你您他她它们們这這那其和与與及或会會将將要把被个個也都就说說着著过過有于於对對为為给給吗嗎呢吧啊很还還]/gu;
const JAPANESE_GRAMMAR = /[私彼]女?|我々|話者|[述言]|\p{sc=Hiragana}/gu;

const DIGITS = '零一二三四五六七八九';
const POWERS: Record<string, number> = { 十: 10, 百: 100, 千: 1000, 万: 1e4, 萬: 1e4, 亿: 1e8, 億: 1e8 };
const NUMBER = /(?:\d+(?:\.\d+)?|[零〇一二两兩三四五六七八九十百千万萬亿億])+/gu;

export function hasHanOrKana(text: string): boolean {
  return HAN.test(text) || KANA.test(text);
}

/** 四十万 and 40万 both give 400000. */
function numberIn(written: string): number {
  let [total, group, digits] = [0, 0, 0];
  for (const [sign] of written
    .replace(/[两兩]/g, '二')
    .replaceAll('〇', '零')
    .matchAll(/[\d.]+|./gu)) {
    const power = POWERS[sign];
    if (power === undefined) digits = DIGITS.includes(sign) ? digits * 10 + DIGITS.indexOf(sign) : Number(sign);
    else if (power < 1e4) [group, digits] = [group + (digits || 1) * power, 0];
    else [total, group, digits] = [total + (group + digits || 1) * power, 0, 0];
  }
  return total + group + digits;
}

/** The text's content characters and numbers, with its negations as "not" and its clauses divided by commas. */
export function reduceToContent(text: string): string {
  const plain = text
    .normalize('NFKC')
    .replace(/(?<=\d),(?=\d{3})/g, '')
    .replace(/百分之([\d.零〇一二两兩三四五六七八九十百]+)/gu, '$1%')
    .replace(NOT_NEGATIONS, ' ');
  const reduced = KANA.test(text)
    ? plain.replace(JAPANESE_NEGATION, ' not ').replace(JAPANESE_GRAMMAR, ' ')
    : plain.replace(CHINESE_NEGATION, ' not ').replace(CHINESE_CONJUNCTION, ',').replace(CHINESE_GRAMMAR, ' ');
  return reduced.replace(NUMBER, (written) => ` ${numberIn(written)} `);
}
