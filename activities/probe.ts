import { givenRange } from '../src/agent/range.js';
import type { Caller } from '../src/domain/brief.js';
import type { Recording } from '../src/domain/recording.js';
import type { IndexRequest } from '../src/domain/request.js';
import type { Engine } from '../src/domain/result.js';
import { type Cost, fileNameOf } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import { identify } from '../src/library/identity.js';
import { withAbsolutePaths } from '../src/library/paths.js';
import { attend, type Dependencies } from './activity.js';

export type Probe = (
  input: Caller & { request: IndexRequest },
) => Promise<Cost & { recording: Recording; range: Span; engine: Engine }>;

/** Finds what the files hold, and the id under which their index is stored. */
export function createProbe({ settings, store, engine }: Dependencies): Probe {
  return (input) =>
    attend(input, async (task) => {
      const request = withAbsolutePaths(input.request);
      const media = await identify(store.home, request, { ...task, limits: settings.limits });
      const range = givenRange(request, media.durationSec) ?? { start: 0, end: media.durationSec };
      const recording = { ...media, file: request.video ?? request.audio ?? '', name: fileNameOf(request) };
      return { recording, range, engine, warnings: media.warnings };
    });
}
