import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Public recordings that are not ours to commit. Tests that need them use `describe.skipIf(!hasSharedMedia)`. */
const folder = process.env.SONIC_TEST_MEDIA ?? resolve(import.meta.dirname, '../../../shared/media');

export const hasSharedMedia = existsSync(join(folder, 'MANIFEST.tsv'));
export const sharedMedia = (name: string) => join(folder, name);
