import type { AnswerContext } from '../domain/answer-context.js';
import type { EngineName } from '../domain/engine.js';
import { SonicError } from '../domain/errors.js';
import type { Passage } from '../domain/passage.js';
import type { Media } from '../domain/recording.js';
import { joinScreenText } from '../domain/screen-text.js';
import { type Shown, shownOf } from '../domain/senses.js';
import type { Settings } from '../domain/settings.js';
import { overlaps, type Span } from '../domain/time.js';
import type { WorkContext } from '../domain/work-context.js';
import type { Model } from '../model/model.js';
import type { SearchIndex } from '../search/search-index.js';
import type { Embedder } from '../search/vectors.js';
import type { Runs } from '../store/runs.js';
import type { Store } from '../store/store.js';

/** What a worker lends to the agent's steps. */
export interface AgentServices {
  settings: Settings;
  engine: EngineName;
  store: Store;
  runs: Runs;
  search: SearchIndex;
  embedder: Embedder;
  /** Captions and looks. Absent under the `local` engine. */
  model?: Model;
  /** A second model that reads and writes, and is shown no media. Without it, `model` does that too. */
  reasoner?: Model;
}

export function modelOf({ model }: AgentServices): Model {
  if (model) return model;
  throw new SonicError(
    'This run needs a model, but its worker has none. Give every worker on the task queue the same model settings.',
  );
}

/** The model that reads, reasons and writes. */
export function writerOf(services: AgentServices): Model {
  return services.reasoner ?? modelOf(services);
}

/** What the model that captions and looks can be shown of a recording. */
export async function shownToModel(services: AgentServices, recording: Media, work: WorkContext): Promise<Shown> {
  return shownOf(recording, await modelOf(services).senses(work));
}

/** The index's passages that overlap `span`, by start time. */
export async function passagesIn(
  services: AgentServices,
  context: AnswerContext,
  span: Span = context.question.range,
): Promise<Passage[]> {
  return joinScreenText(await services.store.passages(context.index)).filter((passage) => overlaps(passage, span));
}

export function hasCaptions(context: AnswerContext): boolean {
  return context.index.layers.some(({ source }) => source === 'caption');
}
