import { type Feed, SAMPLE_RATE } from '../../domain/recording.js';
import { mixDown, opposes } from '../../media/mix-down.js';
import { levelAt, levelBelow } from './levels.js';
import { describeSamples, type Likeness, likenessOf, type Sampled, saysMore } from './likeness.js';
import type { InferSpeech } from './models.js';
import { FRAME_SAMPLES } from './utterances.js';

/** Less is as likely the voice detector's mistake. */
const [MIN_VOICE_SEC, MIN_VOICE_SHARE] = [0.5, 0.03];
/** A later copy than this colours the mix, and then echoes in it. */
const MAX_LAG_SEC = 0.002;
/** Noise or an echo that is this much fainter than the speech does no harm. */
const [HARMLESS_NOISE_DB, HARMLESS_ECHO_DB] = [25, 15];
const NOTICEABLE_DB = 6;

/** Those that have speech worth the name, beside the one that has most. */
export function withSpeech(all: Sampled[]): Sampled[] {
  const mostSec = Math.max(...all.map(({ voiceSec }) => voiceSec));
  return all.filter(({ voiceSec }) => voiceSec >= Math.max(MIN_VOICE_SEC, MIN_VOICE_SHARE * mostSec));
}

/** Whether the channels hardly differ, so that there is nothing to choose. */
export function areAlike([first, ...others]: Int16Array[]): boolean {
  return others.every((other) => {
    let [difference, energy] = [0, 0];
    for (let i = 0; i < other.length; i++) {
      difference += ((other[i] as number) - (first?.[i] ?? 0)) ** 2;
      energy += (other[i] as number) ** 2;
    }
    return difference <= 0.02 * energy;
  });
}

/** What to hear of one track. A feed that names no channels is the plain mix. */
export async function chooseChannels(
  streamIndex: number,
  channels: Int16Array[],
  infer: InferSpeech,
): Promise<Sampled[]> {
  const mixOf = async (kept?: number[]): Promise<Sampled[]> => {
    const mix = mixDown(channels.filter((_, i) => kept?.includes(i) ?? true));
    return [await describeSamples({ streamIndex, channels: kept }, mix, infer)];
  };
  if (areAlike(channels)) return mixOf();
  const all = await Promise.all(
    channels.map((samples, i) => describeSamples({ streamIndex, channels: [i] }, samples, infer)),
  );
  const speaking = withSpeech(all);
  const distinct = withoutCopies(speaking);
  const [best] = distinct;
  if (!best) return mixOf();
  if (distinct.length > 1) return distinct;

  const kept = all.filter((other) => other === best || !garbles(other, best, speaking.includes(other)));
  // The usual mix of surround sound weighs its channels, and leaves one out.
  const isUneven = all.length > 2 && speaking.length < all.length;
  const isPlain = kept.length === all.length && !isUneven && !all.some((other) => cancels(other, best));
  return mixOf(isPlain ? undefined : kept.map((channel) => all.indexOf(channel)));
}

/** In their order, without those that are a copy or a mix of others. */
export function withoutCopies(all: Sampled[]): Sampled[] {
  const found = all.map((a, i) => all.slice(0, i).map((b) => likenessOf(a, b)));
  const likeness = (a: Sampled, b: Sampled): Likeness => {
    const [i, j] = [all.indexOf(a), all.indexOf(b)];
    const known = (found[i]?.[j] ?? found[j]?.[i]) as Likeness;
    return i > j ? known : { ...known, lagSec: -known.lagSec };
  };
  const repeats = (a: Sampled, b: Sampled): boolean => likeness(a, b).shared && !likeness(a, b).apart;
  // A mix shares its sound with each of its parts, and they share none with each other.
  const partners = (a: Sampled): number => all.filter((b) => b !== a && likeness(a, b).shared).length;
  const byClarityOrTime = (a: Sampled, b: Sampled): number => {
    const clearerDb = b.speechDb - b.noiseDb - (a.speechDb - a.noiseDb);
    return Math.abs(clearerDb) > NOTICEABLE_DB ? clearerDb : -likeness(a, b).lagSec;
  };
  const ranked = all.toSorted((a, b) => partners(a) - partners(b) || byClarityOrTime(a, b));

  let chosen: Sampled[] = [];
  for (const one of ranked) if (!chosen.some((other) => repeats(one, other))) chosen.push(one);
  for (const one of ranked.filter((other) => !chosen.includes(other))) {
    const others = chosen.map((sampled) => ({ sampled, lagSec: likeness(one, sampled).lagSec }));
    // A mix with a voice that has no track of its own stands in for its parts.
    if (saysMore(one, others)) chosen = [...chosen.filter((other) => !repeats(one, other)), one];
  }
  return all.filter((one) => chosen.includes(one));
}

/** With several, each carries its speaker's level, by which the others' bleed is told from them. */
export function feedsFrom(chosen: Sampled[]): Feed[] {
  return chosen.map(({ feed, voiceSec, speechDb }) =>
    chosen.length > 1 && voiceSec >= MIN_VOICE_SEC ? { ...feed, levelDb: Math.round(speechDb) } : feed,
  );
}

/** Whether `other` would bring noise or an echo into a mix with `best`. */
function garbles(other: Sampled, best: Sampled, hasSpeech: boolean): boolean {
  const duringSpeech = best.speaking.map((frame) => levelAt(other.levels, frame));
  const noiseDb = hasSpeech ? other.noiseDb : Math.max(other.noiseDb, levelBelow(0.75, duringSpeech));
  if (noiseDb > Math.max(best.speechDb - HARMLESS_NOISE_DB, best.noiseDb + NOTICEABLE_DB)) return true;
  const isLoud = hasSpeech && other.speechDb > best.speechDb - HARMLESS_ECHO_DB;
  return isLoud && Math.abs(likenessOf(best, other).lagSec) > MAX_LAG_SEC;
}

/** Whether it opposes `best` for a second or more, while that has speech. */
function cancels(other: Sampled, best: Sampled): boolean {
  const step = SAMPLE_RATE / 2;
  const blocks = new Set(best.speaking.map((frame) => Math.floor((frame * FRAME_SAMPLES) / step) * step));
  const opposed = [...blocks].filter((at) =>
    opposes(best.samples.subarray(at, at + step), other.samples.subarray(at, at + step)),
  );
  return opposed.length >= 2;
}
