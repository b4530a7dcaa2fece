import { basename } from 'node:path';
import { InputError } from '../domain/errors.js';
import { asLabel } from '../domain/text.js';
import type { Warning } from '../domain/warnings.js';
import type { Container, Stream } from './container.js';

export type TrackKind = 'video' | 'audio';

const ENCRYPTED_TAGS = ['encv', 'enca', 'drms', 'drmi', 'aavd'];
/** MP4 keeps a track's title where writers otherwise put their own name. */
const WRITERS_NAME = /handler|core media|iso media|produced by/i;

export function streamsOf({ streams }: Container, kind: string | undefined): Stream[] {
  return streams.filter(
    ({ codec_type, disposition }) => codec_type === kind && !disposition.attached_pic && !disposition.timed_thumbnails,
  );
}

/** The track that was asked for, else the default one, else the first. */
export function chooseStream(
  container: Container,
  kind: TrackKind,
  asked: number | 'all' | undefined,
  warnings: Warning[],
): Stream | undefined {
  const { path } = container;
  const streams = streamsOf(container, kind);
  const list = streams.map((stream) => labelOf(container, stream)).join(', ');
  const usable = streams.filter(isDecodable);
  const named = typeof asked === 'number';
  const stream = named ? streams[asked - 1] : (usable.find((one) => one.disposition.default) ?? usable[0]);
  if (named && !stream) {
    throw new InputError(`${path} has no ${kind} track ${asked}. It has ${list || `no ${kind} tracks`}.`);
  }
  if (stream && !isDecodable(stream)) {
    throw new InputError(`${path}: ${kind} track ${asked} is encrypted, empty or of an unknown kind. It has ${list}.`);
  }
  if (asked === 'all' ? usable.length < streams.length : !stream && streams.length > 0) {
    warnings.push({
      code: 'track_left_out',
      message:
        `${stream ? 'Some of the' : 'The'} ${kind} of ${basename(path)} is encrypted, empty or of an unknown kind, ` +
        'and was left out.',
    });
  }
  if (stream && asked === undefined && streams.length > 1) {
    warnings.push({
      code: 'several_tracks',
      message:
        `${basename(path)} has ${streams.length} ${kind} tracks: ${list}. ` +
        `${trackUsed(streams.indexOf(stream) + 1)}. ${howToChoose(kind)}`,
    });
  }
  return stream;
}

export function trackUsed(number: number): string {
  return `Track ${number} was used`;
}

/** It names the commands, since it is also shown by some that lack the flag. */
export function howToChoose(kind: TrackKind): string {
  const all = kind === 'audio' ? ', or --audio-track all to hear them all' : '';
  return `\`sonic index\` and \`sonic ask\` take --${kind}-track N to choose another${all}.`;
}

export function isDecodable({ codec_name, codec_tag_string = '', width, channels }: Stream): boolean {
  return codec_name !== undefined && !ENCRYPTED_TAGS.includes(codec_tag_string) && width + channels > 0;
}

/** Counted from 1 among the tracks of its kind. */
export function numberOf(container: Container, stream: Stream): number {
  return streamsOf(container, stream.codec_type).indexOf(stream) + 1;
}

/** Such as `2 ("Mic", aac, 1 ch, eng)`. */
export function labelOf(container: Container, stream: Stream): string {
  const { codec_name, codec_type, width, height, channels, tags } = stream;
  const title = tags.title ?? tags.name ?? (WRITERS_NAME.test(tags.handler_name ?? '') ? '' : tags.handler_name);
  const shape = codec_type === 'video' ? `${width}×${height}` : `${channels} ch`;
  const language = /^(?!und)[a-z-]{2,8}$/i.exec(tags.language ?? '')?.[0];
  const facts = [title?.trim() && `"${asLabel(title, 40)}"`, codec_name ?? 'unknown', shape, language];
  return `${numberOf(container, stream)} (${facts.filter(Boolean).join(', ')})`;
}
