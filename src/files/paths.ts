import { resolve } from 'node:path';

interface Files {
  video?: string;
  audio?: string;
  subtitles?: string;
}

/** A worker has its own working folder, so paths are settled by whoever first receives them. */
export function withAbsolutePaths<T extends Files>(input: T): T {
  const paths = (['video', 'audio', 'subtitles'] as const).flatMap((key) => {
    const path = input[key];
    return typeof path === 'string' && path !== '' ? [[key, resolve(path)]] : [];
  });
  return { ...input, ...Object.fromEntries(paths) };
}
