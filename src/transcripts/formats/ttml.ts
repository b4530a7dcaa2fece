import type { Element } from '@xmldom/xmldom';
import { InputError } from '../../domain/errors.js';
import { type Cue, plainLines, speakerName } from './cues.js';
import { attributeOf, childrenOf, descendantsOf, isElement, isText } from './xml.js';

/** What a document says once for all its cues. */
interface Context {
  name: string;
  /** The seconds in each unit of time. */
  units: Record<string, number>;
  /** People's names by their ids. */
  agents: Map<string | undefined, string | undefined>;
}

/** What an element hands down to those inside it. */
interface Scope {
  start: number;
  end: number;
  speaker?: string;
}

const MOST_SPEAKERS_AT_ONCE = 20;
const CLOCK_TIME = /^(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)(?:[:;](\d+)(?:\.\d+)?)?$/;
const OFFSET_TIME = /^(\d+(?:\.\d+)?)(h|ms|m|s|f|t)?$/;

/** Reads TTML, which DFXP, IMSC and iTT are too. A cue's end is infinite if nothing states it. */
export function ttmlCues(root: Element, name: string): Cue[] {
  const rate = (attribute: string): number => Number(attributeOf(root, attribute));
  const [times = 1, over = 1] = attributeOf(root, 'frameRateMultiplier')?.split(/\s+/, 2).map(Number) ?? [];
  const f = over / times / (rate('frameRate') || 30);
  const t = 1 / rate('tickRate') || (rate('frameRate') ? f / (rate('subFrameRate') || 1) : 1);
  const agents = new Map(
    descendantsOf(root, 'agent').map((agent) => [
      attributeOf(agent, 'id'),
      speakerName(descendantsOf(agent, 'name')[0]?.textContent ?? ''),
    ]),
  );
  if (!(f > 0 && t > 0 && f + t < Infinity))
    throw new InputError(`${name} states an impossible frame rate or tick rate. Correct it.`);
  const context = { name, units: { h: 3600, m: 60, s: 1, ms: 0.001, f, t }, agents };
  return descendantsOf(root, 'body').flatMap((body) => cuesIn(body, { start: 0, end: Infinity }, context));
}

function cuesIn(element: Element, outer: Scope, context: Context): Cue[] {
  const scope = scopeOf(element, outer, context);
  const children = childrenOf(element).filter(({ localName }) => ['div', 'p', 'span'].includes(localName ?? ''));
  const isTimed = (one: Element): boolean => ['begin', 'end', 'dur'].some((name) => one.hasAttribute(name));
  const holdsWords = element.localName === 'p' || element.localName === 'span';
  if (holdsWords && (isTimed(element) || !children.some(isTimed))) {
    const lines = runsIn(element, scope.speaker, context).flatMap(({ text, speaker }) => plainLines(text, speaker));
    return [{ start: scope.start, end: scope.end, lines }];
  }
  const inSequence = attributeOf(element, 'timeContainer') === 'seq';
  let { start } = scope;
  return children.flatMap((child) => {
    const cues = cuesIn(child, { ...scope, start }, context);
    if (inSequence) start = cues.findLast(({ end }) => Number.isFinite(end))?.end ?? start;
    return cues;
  });
}

/** Times count from the start of the element around. */
function scopeOf(element: Element, outer: Scope, context: Context): Scope {
  const [begin = 0, end = Infinity, dur = Infinity] = ['begin', 'end', 'dur'].map((name) =>
    secondsOf(element, name, context),
  );
  if (end < begin) throw fault(element, 'a cue ends before it starts', context);
  const start = outer.start + begin;
  return {
    start,
    end: Math.max(start, Math.min(outer.end, outer.start + end, start + dur)),
    speaker: speakerOf(element, context) ?? outer.speaker,
  };
}

function secondsOf(element: Element, attribute: string, context: Context): number | undefined {
  const text = attributeOf(element, attribute);
  if (text === undefined) return undefined;
  const { units } = context;
  const [, count, unit = 's'] = OFFSET_TIME.exec(text) ?? [];
  if (count) return Number(count) * (units[unit] ?? 1);
  const [, hours = 0, minutes, seconds, frames = 0] = CLOCK_TIME.exec(text) ?? [];
  if (!seconds)
    throw fault(element, `${JSON.stringify(text.slice(0, 80))} is not a time such as 00:01:02.500`, context);
  const clock = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds.replace(',', '.'));
  return clock + Number(frames) * (units.f ?? 0);
}

function speakerOf(element: Element, { agents }: Context): string | undefined {
  const ids = attributeOf(element, 'agent')?.split(/\s+/, MOST_SPEAKERS_AT_ONCE);
  return ids && speakerName(ids.map((id) => agents.get(id) ?? id).join(' & '));
}

/** The element's text, cut where the speaker changes. */
function runsIn(element: Element, speaker: string | undefined, context: Context): { text: string; speaker?: string }[] {
  const pieces = [...element.childNodes].flatMap((node) => {
    if (isText(node)) return { text: (node.nodeValue ?? '').replace(/\s+/g, ' '), speaker };
    if (!isElement(node)) return [];
    if (node.localName === 'br') return { text: '\n', speaker };
    const isReadingAid = /^(?:text|delimiter)/.test(attributeOf(node, 'ruby') ?? '');
    return node.localName === 'span' && !isReadingAid ? runsIn(node, speakerOf(node, context) ?? speaker, context) : [];
  });
  const runs: typeof pieces = [];
  for (const piece of pieces) {
    const last = runs.at(-1);
    if (last && (last.speaker === piece.speaker || piece.text.trim() === '')) last.text += piece.text;
    else runs.push(piece);
  }
  return runs;
}

function fault(element: Element, what: string, { name }: Context): InputError {
  return new InputError(`${name}, line ${element.lineNumber}: ${what}. Correct that line.`);
}
