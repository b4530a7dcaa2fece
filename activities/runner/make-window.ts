import type { Layer } from '../../src/domain/passage.js';
import type { Recording } from '../../src/domain/recording.js';
import type { Cost } from '../../src/domain/run.js';
import type { Span } from '../../src/domain/time.js';
import type { Usage } from '../../src/domain/usage.js';
import { windowAt } from '../../src/domain/windows.js';
import type { Caller, Task } from '../../src/domain/work-context.js';
import { RequestFailedError } from '../../src/model/errors.js';
import type { Part } from '../../src/store/store.js';
import { attend } from './run-activity.js';
import type { Dependencies } from './services.js';

export interface WindowInput extends Caller {
  recording: Recording;
  layer: Layer;
  window: number;
  subtitles?: string;
  language?: string;
}

export type WindowActivity = (input: WindowInput) => Promise<Cost>;

/** An activity that makes one window of one layer, unless it is stored. A window that the model fails on stays a hole. */
export function windowActivity(
  { store, countWindow }: Dependencies,
  make: (input: WindowInput, span: Span, task: Task) => Promise<{ part: Part; usage?: Usage }>,
): WindowActivity {
  return (input) =>
    attend(input, async (task) => {
      const { recording, layer, window } = input;
      if (await store.readPart(recording.id, layer, window)) {
        countWindow(layer.source, 'stored');
        return {};
      }
      const span = windowAt(layer.grid, window);
      try {
        const { part, usage } = await make(input, span, task);
        await store.writePart(recording.id, layer, window, part);
        countWindow(layer.source, 'made');
        return { usage };
      } catch (error) {
        if (!(error instanceof RequestFailedError)) throw error;
        countWindow(layer.source, 'unread');
        return { usage: error.usage, evidence: { unread_windows: [{ ...span, reason: error.message }] } };
      }
    });
}
