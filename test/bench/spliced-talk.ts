import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseSync } from 'subtitle';
import { cacheFolder } from '../../src/files/folders.js';
import { fluent } from '../../src/search/keywords.js';
import type { Embedder } from '../../src/search/vectors.js';
import { meetingRows } from '../support/meetings.js';

const WIDTH = 384;
const CLAUSE_WORDS = { least: 6, most: 14 };
/** The share of a sentence's vector that is its own, and comes from neither of its clauses. */
const OWN_SHARE = 0.3;

/** The different clauses of the meetings, each without its punctuation. */
function clausesOfMeetings() {
  const files = new Set(meetingRows('questions').map(({ audio }) => audio));
  const cues = [...files].flatMap((file) => parseSync(readFileSync(file, 'utf8')));
  const clauses = cues
    .flatMap(({ data }: any) => fluent(String(data.text ?? '').replace(/<.*?>/g, '')).split(/[.,;:?!—]/))
    .map((clause) => clause.match(/[\p{L}\p{N}']+/gu) ?? [])
    .filter(({ length }) => length >= CLAUSE_WORDS.least)
    .map((words) => fluent(words.slice(0, CLAUSE_WORDS.most).join(' ')));
  return [...new Set(clauses)];
}

/**
 * Any amount of talk with real words and nearly real vectors, since embedding 10,000 hours would take a day. Each
 * sentence joins two clauses of real meetings. Its vector is the sum of theirs, as the real model makes them, and of a
 * third that stands for what the sentence adds. Any other text is embedded by the real model.
 */
export async function splicedTalk(real: Embedder) {
  const clauses = clausesOfMeetings();
  const file = join(cacheFolder(), 'bench', `clauses-${clauses.length}-${await real.key()}.f32`);
  if (!existsSync(file)) {
    mkdirSync(dirname(file), { recursive: true });
    const vectors = await real.embed(clauses, {});
    writeFileSync(file, Buffer.concat(vectors.map((vector) => Buffer.from(Float32Array.from(vector).buffer))));
  }
  const vectors = new Float32Array(new Uint8Array(readFileSync(file)).buffer);
  const numbers = new Map(clauses.map((clause, i) => [clause, i]));

  function vectorOf(sentence: string) {
    const [a, b] = sentence
      .slice(0, -1)
      .split(', ')
      .map((clause) => numbers.get(clause));
    if (a === undefined || b === undefined) return undefined;
    const third = (a * 7919 + b * 104_729) % clauses.length;
    const sum = new Float32Array(WIDTH);
    for (let i = 0; i < WIDTH; i++)
      sum[i] = vectors[a * WIDTH + i] + vectors[b * WIDTH + i] + 2 * OWN_SHARE * vectors[third * WIDTH + i];
    return sum;
  }

  let seed = 1;
  const clause = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return clauses[seed % clauses.length];
  };
  const asked = new Map<string, Float32Array>();
  const embedder: Embedder = {
    ...real,
    async embed(texts, work) {
      const known = texts.map((text) => vectorOf(text) ?? asked.get(text));
      for (const [i, text] of texts.entries()) {
        if (!known[i]) asked.set(text, (await real.embed([text], work))[0]);
      }
      return known.map((vector, i) => vector ?? asked.get(texts[i])!);
    },
  };
  return { embedder, sentence: () => `${clause()}, ${clause()}.` };
}
