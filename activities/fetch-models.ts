import type { Layer, PassageSource } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import type { WorkContext } from '../src/domain/work-context.js';
import type { ModelName } from '../src/perception/pool/models.js';
import type { ActivityServices } from './runner/services.js';

/** Before a new recording is indexed, fetches the models that it is likely to need. Left to the steps, each comes in turn. */
export async function fetchModelsFor(
  { store, perception, settings }: ActivityServices,
  { recording, sources }: { recording: Recording; sources?: PassageSource[] },
  layers: Layer[],
  work: WorkContext,
): Promise<void> {
  const has = (wanted: PassageSource): boolean => layers.some(({ source }) => source === wanted);
  if ((!has('speech') && !has('screen_text')) || (await store.entry(recording.id))) return;
  // Subtitles and channels may say who speaks.
  const mayNeedVoices =
    has('speech') && settings.perception.speakers !== false && !has('subtitles') && !recording.feeds?.[1];
  const needs: Partial<Record<ModelName, boolean>> = {
    voice_detection: has('speech'),
    english_speech: has('speech') && !perception.speechServer,
    speaker_segmentation: mayNeedVoices,
    speaker_embedding: mayNeedVoices,
    screen_text: has('screen_text'),
    embeddings: sources === undefined,
  };
  await perception.fetchAhead(
    (Object.keys(needs) as ModelName[]).filter((model) => needs[model]),
    work,
  );
}
