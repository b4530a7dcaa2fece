import { readFrameTime, showsEvent } from './timecode.js';

/*
 * A stand-in model that knows only what a request holds: it sees the red patch of a timecode video in the pixels, and
 * reads the index in the prompt. Pass `perceive` as a stand-in server's `respond`.
 */

export const EVENT = 'A red patch appears';

/** The prompt's index, as `{ start, end, source, text }`. */
export function indexLines(text) {
  return [...text.matchAll(/^\[(\d+)s - (\d+)s\] (\w+): (.*)$/gm)].map(([, start, end, source, words]) => ({
    start: Number(start),
    end: Number(end),
    source,
    text: words,
  }));
}

export const questionOf = (request) =>
  /^(?:Question: |<(?:claim|claim_1|query)>\n)(.*)$/m.exec(request.text)?.[1] ?? '';

/** The numbered findings of a question over many recordings. */
export const findingsOf = ({ text }) =>
  [...text.matchAll(/^(\d+)\. (In ".*)$/gm)].map(([, number, line]) => ({ number: Number(number), line }));

async function caption({ frames, stills }) {
  const pictures = [...frames, ...stills.map(({ jpeg }) => jpeg)];
  if (pictures.length === 0) return 'A rising tone.';
  const seen = await Promise.all(pictures.map(showsEvent));
  return seen.includes(true)
    ? `${EVENT} among the blocks.`
    : `Blocks count up from ${Math.floor(await readFrameTime(pictures[0]))}.`;
}

function answer(request) {
  const words =
    questionOf(request)
      .toLowerCase()
      .match(/\p{L}{4,}/gu) ?? [];
  const hits = (line) => words.filter((word) => line.text.toLowerCase().includes(word)).length;
  const [best] = indexLines(request.text)
    .filter(hits)
    .sort((a, b) => hits(b) - hits(a));
  const extras = { choice: 'none', clarify: '' };
  if (request.text.includes('<list_of_chapters>')) {
    return {
      answered: true,
      statements: [{ quote: '', start: 0, end: 5, text: 'It is a recording in several parts.' }],
      ...extras,
    };
  }
  if (!best) return { answered: false, statements: [], ...extras };
  const quote = best.source === 'Scene' ? '' : best.text.slice(0, 200);
  return {
    answered: true,
    statements: [{ quote, start: best.start, end: best.end, text: best.text.slice(0, 400) }],
    ...extras,
  };
}

async function look(request, claim = questionOf(request)) {
  const said = indexLines(request.text).find((line) => claim.includes(line.text.slice(0, 400)));
  if (said) return { seen: said.text.slice(0, 400), found: true, start: said.start, end: said.end };
  const shown = await Promise.all(request.stills.map(({ jpeg }) => showsEvent(jpeg)));
  const times = request.stills.filter((_, i) => shown[i]).map(({ label }) => Number(/([\d.]+)s\]\s*$/.exec(label)![1]));
  if (times.length === 0 || !/red/i.test(claim))
    return { seen: 'Black and white blocks.', found: false, start: 0, end: 0 };
  return { seen: `${EVENT}.`, found: true, start: Math.floor(times[0]!), end: Math.ceil(times.at(-1)!) };
}

/** Any other words in the span contradict a claim. With none there, it cannot tell. */
async function check(request, claim) {
  const { found, ...account } = await look(request, claim);
  const [, from, to] = /^This is \[(\d+)s - (\d+)s\]/m.exec(request.text)!.map(Number);
  const other = indexLines(request.text).find(({ start, end }) => start >= from! && end <= to!);
  if (found) return { ...account, verdict: 'supported' };
  return other ? { ...account, seen: other.text, verdict: 'contradicted' } : { ...account, verdict: 'cannot_tell' };
}

/** A reply with one field for each numbered claim or conclusion of the request. */
export async function forEachTag(request, judge: (text: string) => any) {
  const tagged = [...request.text.matchAll(/^<((?:claim|conclusion)_\d+)>\n(.*)$/gm)];
  return Object.fromEntries(await Promise.all(tagged.map(async ([, tag, text]) => [tag, await judge(text)])));
}

export function perceive(request) {
  const step = (query, i) => ({ action: 'find', description: `Part ${i + 1}`, query, depends_on: [] });
  const replies = {
    answer,
    look,
    check: () => forEachTag(request, (claim) => check(request, claim)),
    conclusion: () => forEachTag(request, () => ({ working: 'It adds up.', verdict: 'supported' })),
    combine: () => ({ points: [{ facts: findingsOf(request).map(({ number }) => number), conclusion: '' }] }),
    test: () => ({ ok: true }),
    chapters: () => ({ chapters: [] }),
    plan: () => ({
      steps: questionOf(request)
        .split(/,? and /)
        .map(step),
    }),
    score: () => ({ strengths: ['Cited'], weaknesses: [], completeness: 9, accuracy: 9, clarity: 9, evidence: 9 }),
    chapter: () => ({ title: 'A part', summary: `It has ${indexLines(request.text).length} passages.`, quote: '' }),
    memory: () => ({ summary: `They asked ${request.text.match(/Q: /g)?.length} things.` }),
  };
  return (replies[request.schemaName] ?? caption)(request);
}
