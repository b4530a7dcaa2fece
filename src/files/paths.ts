import { resolve } from 'node:path';
import { FILE_FIELDS, type Files, isUrl } from '../domain/urls.js';

/** A worker has its own working folder, so paths are settled by whoever first receives them. */
export function withAbsolutePaths<T extends Files>(input: T): T {
  const paths = FILE_FIELDS.flatMap((key) => {
    const path = input[key];
    return typeof path === 'string' && path !== '' && !isUrl(path) ? [[key, resolve(path)]] : [];
  });
  return { ...input, ...Object.fromEntries(paths) };
}
