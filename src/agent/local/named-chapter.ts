import type { Citation, Passage } from '../../domain/passage.js';
import { subjectOf } from '../../question/subject.js';
import { searchKeywordsOf } from '../../search/keywords.js';
import { momentOf } from '../../search/units.js';
import type { FileChapter } from '../../store/chapters.js';
import { citationOf } from './quotes.js';

/** A file's chapters are a text track, as its subtitles are, and are cited as one. */
export function chapterLine({ start, end, title }: FileChapter): Passage {
  return momentOf({ start, end, text: title, source: 'subtitles' });
}

/** The chapter whose title is the question's subject: they share most of their words. */
export function chapterNamedBy(question: string, chapters: readonly FileChapter[]): Citation | undefined {
  const asked = new Set(
    searchKeywordsOf(subjectOf(question).replace(/\b(?:chapter|section|part|start|begin)s?\b/gi, '')),
  );
  const likeness = ({ title }: FileChapter): number => {
    const own = new Set(searchKeywordsOf(title));
    return (2 * [...own].filter((word) => asked.has(word)).length) / (own.size + asked.size) || 0;
  };
  const [best] = chapters.filter((chapter) => likeness(chapter) > 0.5).sort((a, b) => likeness(b) - likeness(a));
  return best && citationOf(chapterLine(best));
}
