import { defineConfig } from 'vitest/config';

const UNIT_TESTS = 'test/**/*.unit.test.ts';
const FETCH_ASSETS = 'test/support/fetch-assets.ts';

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      // These need no build, Temporal server, ffmpeg, weights or browser.
      { test: { name: 'unit', include: [UNIT_TESTS], testTimeout: 180_000 } },
      {
        test: {
          name: 'main',
          include: ['test/**/*.test.ts'],
          exclude: [UNIT_TESTS, 'test/vllm/**', 'test/llama/**'],
          globalSetup: [FETCH_ASSETS, 'test/support/shared-temporal.ts'],
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
      // Each of these installs and runs a real model server.
      ...['vllm', 'llama'].map((name) => ({
        test: {
          name,
          include: [`test/${name}/**/*.test.ts`],
          globalSetup: FETCH_ASSETS,
          testTimeout: 900_000,
          hookTimeout: 1_800_000,
          fileParallelism: false,
        },
      })),
    ],
  },
});
