import { extensionOf } from './transcript-names.js';

const VIDEO = '3g2 3gp asf avi dv f4v flv m2ts m4v mkv mov mp4 mpeg mpg mts mxf ogv ts vob webm wmv'.split(' ');
const SOUND = 'aac ac3 aif aiff amr au caf flac m4a m4b mka mp2 mp3 oga ogg opus wav weba wma'.split(' ');

/** What a file's ending says that it is. */
export function mediaKindOf(name: string): 'video' | 'audio' | undefined {
  const extension = extensionOf(name).slice(1);
  if (VIDEO.includes(extension)) return 'video';
  return SOUND.includes(extension) ? 'audio' : undefined;
}
