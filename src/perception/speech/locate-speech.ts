import { type AudioTrack, audioTracksOf, heardTracksOf, type Media, SAMPLE_RATE } from '../../domain/recording.js';
import { lengthOf, type Span } from '../../domain/time.js';
import { packWarnings, warningsOf } from '../../domain/warnings.js';
import type { MediaWorkContext } from '../../media/ffmpeg.js';
import { channelFeedsOf, readFeeds } from '../../media/sound.js';
import { trackUsed } from '../../media/tracks.js';
import { areAlike, chooseChannels, feedsFrom, withoutCopies, withSpeech } from './choose-feeds.js';
import type { Sampled } from './likeness.js';
import type { InferSpeech } from './models.js';
import { spreadSpans } from './soundtrack.js';

const [SAMPLES, SAMPLE_SEC] = [10, 12];
/** The first choice of track stays unless another has this many times its speech. */
const FAR_MORE = 10;

const voiceSecOf = (feeds: Sampled[]): number => Math.max(...feeds.map(({ voiceSec }) => voiceSec));

/**
 * The media with the tracks and channels that hold its speech, judged by two minutes of samples.
 * An ordinary recording comes back as it is. `isTrackNamed`: the user chose the track.
 */
export async function locateSpeech(
  media: Media,
  isTrackNamed: boolean,
  infer: InferSpeech,
  work: MediaWorkContext,
): Promise<Media> {
  const { audio, otherAudio = [] } = media;
  const mayTurn = !isTrackNamed && otherAudio.length > 0;
  const isAll = heardTracksOf(media).length > 1;
  if (!audio || (!mayTurn && !isAll && audio.channels === 1)) return media;

  const spans = spreadSpans(media.durationSec, SAMPLES, SAMPLE_SEC);
  const sampledSec = spans.reduce((sum, span) => sum + lengthOf(span), 0);
  const listenTo = async (track: AudioTrack): Promise<Sampled[]> =>
    chooseChannels(track.streamIndex, await sampleChannels(media, track, spans, work), infer);

  if (isAll) {
    const all: Sampled[] = [];
    for (const track of audioTracksOf(media).sort((a, b) => a.streamIndex - b.streamIndex))
      all.push(...(await listenTo(track)));
    // A track that has no speech in the samples may have some between them.
    const isWhole = media.durationSec <= SAMPLES * SAMPLE_SEC;
    const speaking = withSpeech(all);
    const distinct = withoutCopies(speaking);
    const chosen = all.filter((one) => distinct.includes(one) || (!isWhole && !speaking.includes(one)));
    return chosen.length > 0 ? { ...media, feeds: feedsFrom(chosen) } : media;
  }

  const channels = await sampleChannels(media, audio, spans, work);
  if (!mayTurn && areAlike(channels)) return media;
  const first = await chooseChannels(audio.streamIndex, channels, infer);
  let best = { track: audio, feeds: first };
  if (mayTurn && voiceSecOf(first) < sampledSec / FAR_MORE) {
    for (const track of otherAudio) {
      const feeds = await listenTo(track);
      const neededSec = Math.max(FAR_MORE * voiceSecOf(first), voiceSecOf(best.feeds));
      if (withSpeech(feeds).length > 0 && voiceSecOf(feeds) > neededSec) best = { track, feeds };
    }
  }
  const feeds = feedsFrom(best.feeds);
  if (best.track !== audio) return { ...turnTo(best.track, media), feeds };
  return feeds.some((feed) => feed.channels) ? { ...media, feeds } : media;
}

/** Each channel's samples, joined. Every track gives the same length, wherever it ends. */
async function sampleChannels(
  media: Media,
  track: AudioTrack,
  spans: Span[],
  work: MediaWorkContext,
): Promise<Int16Array[]> {
  const feeds = channelFeedsOf(track);
  const each = Math.round(Math.min(...spans.map(lengthOf)) * SAMPLE_RATE);
  const joined = feeds.map(() => new Int16Array(each * spans.length));
  for (const [i, span] of spans.entries()) {
    const { sounds } = await readFeeds(media, feeds, span, work);
    for (const [channel, sound] of sounds.entries()) joined[channel]?.set(sound.subarray(0, each), i * each);
  }
  return joined;
}

function turnTo(track: AudioTrack, media: Media): Media {
  const [before, now] = [media.audio, track].map((one) => trackUsed(one?.listed?.number ?? 0)) as [string, string];
  return {
    ...media,
    durationSec: Math.max(media.durationSec, track.endSec),
    audio: track,
    otherAudio: audioTracksOf(media).filter((other) => other !== track),
    ...packWarnings(
      warningsOf(media).map(({ code, message }) => ({
        code,
        message: message.includes(' audio tracks: ')
          ? message.replace(before, `${now}, since it has the speech`)
          : message,
      })),
    ),
  };
}
