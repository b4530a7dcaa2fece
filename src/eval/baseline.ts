import Database from 'libsql';
import type { Passage } from '../domain/passage.js';
import type { Span } from '../domain/time.js';
import { keywordsOf } from '../domain/words.js';

const STRETCH_SEC = 30;

/** What plain keyword search would cite for each question: the best half minute by BM25. It never refuses. */
export function citeByKeywords(passages: readonly Passage[], questions: readonly string[]): (Span | undefined)[] {
  const stretches: (Span & { text: string })[] = [];
  const lines = passages.filter(({ source }) => source !== 'caption');
  for (const [at, { start, end, speaker, text: words }] of lines.entries()) {
    // As a transcript is written: with the name wherever the speaker changes.
    const text = speaker && speaker !== lines[at - 1]?.speaker ? `${speaker}: ${words}` : words;
    const last = stretches.at(-1);
    const endIn = (first: number): number => Math.min(end, first + STRETCH_SEC);
    // A line goes to the stretch that holds most of it, and a slide to the one in which it appears.
    if (last && (start + endIn(start)) / 2 < last.start + STRETCH_SEC)
      Object.assign(last, { end: Math.max(last.end, endIn(last.start)), text: `${last.text}\n${text}` });
    else stretches.push({ start, end: endIn(start), text });
  }
  const database = new Database(':memory:');
  try {
    database.exec(`CREATE VIRTUAL TABLE stretches USING fts5(keywords, tokenize = "ascii tokenchars '.'")`);
    const insert = database.prepare('INSERT INTO stretches (rowid, keywords) VALUES (?, ?)');
    for (const [at, { text }] of stretches.entries()) insert.run([at, keywordsOf(text).join(' ')]);
    const search = database.prepare('SELECT rowid AS at FROM stretches(?) ORDER BY rank LIMIT 1');
    return questions.map((question) => {
      const words = [...new Set(keywordsOf(question))].map((word) => `"${word}"`).join(' OR ');
      const [best] = words === '' ? [] : (search.all([words]) as { at: number }[]);
      const stretch = stretches[best?.at ?? 0];
      return stretch && { start: stretch.start, end: stretch.end };
    });
  } finally {
    database.close();
  }
}
