import { InputError } from '../domain/errors.js';
import type { Limits } from '../domain/settings.js';
import { type FileField, showUrl } from '../domain/urls.js';

export class TooLargeError extends InputError {}

/** A check that holds a download to the limit of an upload. */
export function sizeCheckOf(url: string, field: FileField, limits: Limits): (bytes: number) => void {
  const key =
    field === 'subtitles' && limits.max_subtitle_mb < limits.max_upload_mb ? 'max_subtitle_mb' : 'max_upload_mb';
  return (bytes) => {
    if (bytes > limits[key] * 2 ** 20)
      throw new TooLargeError(`${showUrl(url)} is over the limit of ${limits[key]} MB (limits.${key}).`);
  };
}
