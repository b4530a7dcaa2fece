import { basename } from 'node:path';
import type { Passage } from '../../domain/passage.js';
import { audioTracksOf, type Feed, feedsOf, heardTracksOf, type Media } from '../../domain/recording.js';
import { mergeSpans, overlaps, type Span, widen } from '../../domain/time.js';
import type { Warning } from '../../domain/warnings.js';
import type { MediaWorkContext } from '../../media/ffmpeg.js';
import { channelFeedsOf, readFeeds } from '../../media/sound.js';
import { howToChoose } from '../../media/tracks.js';
import { withoutBleed } from './bleed.js';
import { areAlike } from './choose-feeds.js';
import type { InferSpeech } from './models.js';
import type { Spoken } from './recognise.js';
import type { Recogniser } from './recogniser.js';
import { type Clip, clipsIn, firstClips, type Soundtrack } from './soundtrack.js';
import { secondsByLanguage } from './spoken-language.js';
import { atPauses } from './window-edges.js';

export interface Transcript {
  passages: Passage[];
  /** The language spoken longest; none if nobody speaks. */
  language?: string;
  damaged: Span[];
  warnings: Warning[];
}

export interface TranscriberTools {
  infer: InferSpeech;
  recognise: Recogniser;
  work: MediaWorkContext;
}

/** Turns one recording's sound into passages. Without a language, that is detected. */
export class Transcriber {
  private readonly feeds: Feed[];

  constructor(
    private readonly media: Media,
    private readonly language: string | undefined,
    private readonly tools: TranscriberTools,
  ) {
    this.feeds = feedsOf(media);
  }

  /** What is said in a window, whose edges move to the nearest pause. */
  async transcribe(window: Span): Promise<Transcript> {
    const { infer } = this.tools;
    const parts = await Promise.all(
      this.feeds.map(async (feed, i) => {
        const soundtrack = this.soundtrackOf(feed);
        const span = await atPauses(soundtrack, window, infer);
        const { clips, damaged } = await clipsIn(soundtrack, span, infer);
        const speaker = this.feeds.length > 1 ? `Speaker ${i + 1}` : undefined;
        return { span, clips, damaged, speaker, ...(await this.recognise(clips, feed)) };
      }),
    );
    const [first] = parts;
    if (!first) return { passages: [], damaged: [], warnings: [] };
    const missed = await this.missedOnChannels(
      first.span,
      parts.flatMap(({ clips }) => clips),
    );
    const spoken = [...parts.flatMap((part) => part.spoken), ...missed];
    const passages = [
      ...parts.flatMap(({ spoken: own, speaker }) =>
        own.map((one) => ({ ...passageOf(one), ...(speaker && { speaker }) })),
      ),
      ...missed.map(passageOf),
    ];
    return {
      passages: passages.sort((a, b) => a.start - b.start),
      language: [...secondsByLanguage(spoken).keys()][0],
      damaged: mergeSpans(parts.flatMap(({ damaged }) => damaged)),
      warnings: [
        ...parts.flatMap(({ unsure }) => (unsure ? unsureOf(unsure) : [])),
        ...(spoken.length === 0 ? await this.speechOnOtherTracks(window) : []),
      ],
    };
  }

  /** About the first `speechSec` of what is said in a span. */
  async sample(span: Span, speechSec: number): Promise<Passage[]> {
    const parts = await Promise.all(
      this.feeds.map(async (feed) => {
        const { clips } = await clipsIn(this.soundtrackOf(feed), span, this.tools.infer);
        return (await this.recognise(firstClips(clips, speechSec), feed)).spoken;
      }),
    );
    return parts.flat().map(passageOf);
  }

  private recognise(clips: Clip[], feed: Feed): ReturnType<Recogniser> {
    const { infer, recognise, work } = this.tools;
    const key = JSON.stringify([this.media.audio, feed]);
    return recognise(clips, { soundtrack: this.soundtrackOf(feed), key, language: this.language, infer, work });
  }

  private soundtrackOf(feed: Feed): Soundtrack {
    const others = this.feeds.includes(feed)
      ? this.feeds.filter((other) => other !== feed && other.levelDb !== undefined)
      : [];
    const read: Soundtrack['read'] = async (span) => {
      const { sounds, damaged } = await readFeeds(this.media, [feed, ...others], span, this.tools.work);
      const [own, ...rest] = [feed, ...others].map(({ levelDb }, i) => ({ levelDb, samples: sounds[i] as Int16Array }));
      return { samples: own && rest.length > 0 ? withoutBleed(own, rest) : (sounds[0] as Int16Array), damaged };
    };
    return { durationSec: this.media.durationSec, read };
  }

  /** Channels are chosen by samples, so each window tries those left out, or every one if it has found no voice. */
  private async missedOnChannels(span: Span, heard: Span[]): Promise<Spoken[]> {
    const isHeard = ({ streamIndex, channels: [channel = 0] = [] }: Feed): boolean =>
      this.feeds.some((feed) => feed.streamIndex === streamIndex && (feed.channels?.includes(channel) ?? true));
    const taken = [...heard];
    const missed: Spoken[] = [];
    for (const channels of heardTracksOf(this.media).map(channelFeedsOf)) {
      const spare = channels.filter((channel) => heard.length === 0 || !isHeard(channel));
      if (channels.length === 1 || spare.length === 0) continue;
      if (areAlike((await readFeeds(this.media, channels, span, this.tools.work)).sounds)) continue;
      for (const channel of spare) {
        const { clips } = await clipsIn(this.soundtrackOf(channel), span, this.tools.infer);
        const fresh = clips.filter((clip) => !taken.some((other) => overlaps(widen(clip, 1), other)));
        taken.push(...fresh);
        missed.push(...(await this.recognise(fresh, channel)).spoken);
      }
    }
    return missed;
  }

  /** Under `--audio-track all`, a track that is not heard only repeats the others, and so has no speech here either. */
  private async speechOnOtherTracks(window: Span): Promise<Warning[]> {
    const warnings: Warning[] = [];
    const heard = heardTracksOf(this.media);
    for (const track of audioTracksOf(this.media).filter((other) => !heard.includes(other))) {
      const { clips } = await clipsIn(this.soundtrackOf({ streamIndex: track.streamIndex }), window, this.tools.infer);
      if (clips.length === 0) continue;
      warnings.push({
        code: 'speech_elsewhere',
        message:
          `Audio track ${track.listed?.label} of ${basename(track.path)} has speech at times when the track that was ` +
          `used has none. ${howToChoose('audio')}`,
      });
    }
    return warnings;
  }
}

function passageOf({ start, end, text }: Spoken): Passage {
  return { start, end, text, source: 'speech' };
}

function unsureOf(language: string): Warning {
  const name = new Intl.DisplayNames('en', { type: 'language' }).of(language);
  return {
    code: 'language_unsure',
    message:
      `The language of some speech is unclear, and was taken to be ${name}. ` +
      'If that is wrong, give it to `sonic index` or `sonic ask` with --language.',
  };
}
