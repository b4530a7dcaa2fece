import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { tempDir } from '../support/temp.js';
import { PARSERS } from './parsers.js';

const HEAP_MB = 512;
/** Tens of times what is needed, and a fraction of what a parser would need whose work grows as a square. */
const HANG_MS = process.env.SONIC_FUZZ_RUNS ? 3_600_000 : 300_000;

it.each(Object.keys(PARSERS))(
  'gives a result or a clear error for damaged and oversized %s, in bounded time and memory',
  (name) => {
    const args = [`--max-old-space-size=${HEAP_MB}`, '--import', 'tsx', join(import.meta.dirname, 'check-parser.ts')];
    const { stdout, stderr } = spawnSync(process.execPath, [...args, name, tempDir()], {
      encoding: 'utf8',
      timeout: HANG_MS,
    });
    expect(stdout.trim().split('\n').at(-1), stderr.slice(0, 3000)).toBe('done');
  },
  HANG_MS + 10_000,
);
