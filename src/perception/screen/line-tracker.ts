import { isSameLine, lettersOf } from '../../domain/screen-text.js';
import { shareInside } from './boxes.js';
import type { OcrLine } from './ocr.js';
import { changesBetween, hasChanged, looksAlike, type Thumbnail } from './thumbnail.js';

/** A line, with the first and last picture that show it. Pictures are counted from 0. */
export interface TrackedLine extends OcrLine {
  first: number;
  last: number;
}

const SURE_SCORE = 0.98;
/** The share of its letters by which a reading that is not sure may be wrong. */
const MISREAD_SHARE = 0.2;
const RECENT_PICTURES = 16;

/** Follows lines of text through a run of pictures, of which only some are read. Pixels give the times in between. */
export class LineTracker {
  readonly tracks: TrackedLine[] = [];
  /** All that has differed at any time from the picture read last; undefined until one is read. */
  changes?: Thumbnail;
  private index = -1;
  private readonly recent = new Map<number, Thumbnail>();
  private read?: { index: number; thumbnail: Thumbnail };
  /** The lines of the picture read last. */
  private open: TrackedLine[] = [];

  /** Whether a known line may have gone. */
  get disturbed(): boolean {
    return this.open.some(({ last }) => last < this.index);
  }

  /** What `changes` would be at a later picture. Undefined if that touches a known line, or if nothing has been read. */
  changesBesideLines(thumbnail: Thumbnail): Thumbnail | undefined {
    const changes = this.read && this.changesFrom(this.read.thumbnail, thumbnail);
    return changes && !this.open.some(({ box }) => hasChanged(changes, box)) ? changes : undefined;
  }

  /** Moves on to the next picture. */
  see(thumbnail: Thumbnail): void {
    this.recent.set(++this.index, thumbnail);
    this.recent.delete(this.index - RECENT_PICTURES);
    if (!this.read) return;
    this.changes = this.changesFrom(this.read.thumbnail, thumbnail);
    for (const track of this.open) if (!hasChanged(this.changes, track.box)) track.last = this.index;
  }

  /** Takes the lines read in the changed parts of the present picture, and says how many of them are new. */
  update(lines: OcrLine[]): number {
    const thumbnail = this.recent.get(this.index) as Thumbnail;
    const unmatched = new Set(this.open);
    const fresh = lines.filter((line) => {
      const track = this.continuedBy(line, [...unmatched]);
      if (!track) return true;
      unmatched.delete(track);
      const better = line.score > track.score || hasGrown(track, line);
      Object.assign(track, better ? line : { box: line.box }, { last: this.index });
      return false;
    });
    const started = fresh.map((line) => ({ ...line, first: this.firstShowing(line, thumbnail), last: this.index }));
    for (const track of unmatched) this.extend(track, started);
    this.tracks.push(...started);
    this.open = [...this.open, ...started].filter(({ last }) => last === this.index);
    this.read = { index: this.index, thumbnail };
    this.changes = changesBetween(thumbnail, thumbnail);
    return started.length;
  }

  private changesFrom(read: Thumbnail, later: Thumbnail): Thumbnail {
    const lines = this.open.map(({ box }) => box);
    return changesBetween(read, later, this.changes, lines);
  }

  private continuedBy(line: OcrLine, candidates: TrackedLine[]): TrackedLine | undefined {
    const isSame = (track: TrackedLine): boolean =>
      isSameLine(track.text, line.text, Math.min(track.score, line.score) < SURE_SCORE ? MISREAD_SHARE : 0);
    return (
      candidates.find((track) => inOnePlace(track, line) && (isSame(track) || hasGrown(track, line))) ??
      candidates.find((track) => track.last < this.index && isSameLine(track.text, line.text, 0))
    );
  }

  private firstShowing(line: OcrLine, thumbnail: Thumbnail): number {
    // A line that differs by a word looks alike, so stop at the pictures known to show the one before.
    const replaced = this.open.filter((track) => inOnePlace(track, line));
    const floor = Math.max(this.read?.index ?? -1, ...replaced.map(({ last }) => last));
    let first = this.index;
    while (first - 1 > floor && this.shows(first - 1, thumbnail, line)) first--;
    return first;
  }

  /** Settles the end of a line that was not read again. */
  private extend(track: TrackedLine, started: TrackedLine[]): void {
    const successors = started.filter((line) => inOnePlace(track, line));
    if (track.last === this.index && successors.length === 0) return;
    const ceiling = Math.min(this.index, ...successors.map(({ first }) => first));
    track.last = Math.min(track.last, ceiling - 1);
    while (track.last + 1 < ceiling && this.read && this.shows(track.last + 1, this.read.thumbnail, track))
      track.last++;
  }

  private shows(index: number, reference: Thumbnail, { box }: OcrLine): boolean {
    const thumbnail = this.recent.get(index);
    return thumbnail !== undefined && looksAlike(reference, thumbnail, box);
  }
}

function inOnePlace(a: OcrLine, b: OcrLine): boolean {
  return Math.max(shareInside(a.box, b.box), shareInside(b.box, a.box)) > 0.5;
}

/** Whether a line is being typed or uncovered. A number that gains a digit is another number. */
function hasGrown(before: OcrLine, after: OcrLine): boolean {
  const [start, whole] = [lettersOf(before.text), lettersOf(after.text)];
  return whole.length > start.length && whole.startsWith(start) && !/^\d/.test(whole.slice(start.length));
}
