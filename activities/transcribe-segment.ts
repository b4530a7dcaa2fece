import { sensesOf } from '../src/agent/wording/wordnet.js';
import type { Layer } from '../src/domain/passage.js';
import type { Recording } from '../src/domain/recording.js';
import type { IndexHints } from '../src/domain/request.js';
import type { StepReport } from '../src/domain/run.js';
import type { Span } from '../src/domain/time.js';
import { packWarnings } from '../src/domain/warnings.js';
import { perceptionGrid } from '../src/domain/windows.js';
import type { WorkContext } from '../src/domain/work-context.js';
import { hashOf } from '../src/files/hash.js';
import { ENGLISH } from '../src/perception/speech/spoken-language.js';
import { type Correct, loadCorrector, parseVocabulary } from '../src/perception/speech/vocabulary.js';
import type { StoredWindow } from '../src/store/formats.js';
import { lastVocabulary, readVocabulary, writeVocabulary } from '../src/store/vocabulary.js';
import { makeWindow, type WindowInput } from './runner/make-window.js';
import type { ActivityServices } from './runner/services.js';

type SpeechInput = IndexHints & { recording: Recording };

/** A vocabulary stays with its recording until another is given, so that a command without it finds the same words. */
export async function speechLayer(services: ActivityServices, input: SpeechInput, work?: WorkContext): Promise<Layer> {
  const { store } = services;
  const { recording, vocabulary } = input;
  const heard = await layerAsHeard(services, input, work);
  const terms = vocabulary === undefined ? await lastVocabulary(store, recording.id) : parseVocabulary(vocabulary);
  if (terms.length === 0) return heard;
  const key = hashOf([heard.key, terms]);
  await writeVocabulary(store, recording.id, key, terms);
  return { ...heard, key };
}

/** The speech before any vocabulary is applied. An ordinary recording has the key that release 1.0 gave it. */
async function layerAsHeard(
  { perception }: ActivityServices,
  { recording, language }: SpeechInput,
  work?: WorkContext,
): Promise<Layer> {
  const plain = await perception.keyOf('speech', language, work);
  const feeds = recording.feeds?.map(({ streamIndex, channels }) => [streamIndex, channels]);
  return { source: 'speech', key: feeds ? hashOf([plain, feeds]) : plain, grid: perceptionGrid(recording.durationSec) };
}

export async function transcribeSegment(
  services: ActivityServices,
  input: WindowInput,
  work: WorkContext,
): Promise<StepReport> {
  const { store, perception } = services;
  const { recording, layer, window } = input;
  const transcribe = async (span: Span): Promise<StoredWindow> => {
    const { passages, language, damaged, warnings } = await perception.transcribe(
      recording,
      span,
      input.language,
      work,
    );
    return { passages, language, evidence: { damaged }, ...packWarnings(warnings) };
  };
  return makeWindow(services, input, work, async (span) => {
    const terms = await readVocabulary(store, recording.id, layer.key);
    if (terms.length === 0) return { content: await transcribe(span) };

    // What was heard is kept too, so that no change of vocabulary has it transcribed again.
    const asHeard = await layerAsHeard(services, input, work);
    const stored = await store.readWindow(recording.id, asHeard, window);
    const heard = stored ?? (await transcribe(span));
    if (!stored) await store.writeWindow(recording.id, asHeard, window, heard);
    const correct = await correctorFor(terms);
    const passages = heard.passages.map((one) => ({ ...one, text: correct(one.text, heard.language === ENGLISH) }));
    return { content: { ...heard, passages } };
  });
}

export function correctorFor(terms: string[]): Promise<Correct> {
  return loadCorrector(terms, (word) => sensesOf(word).length > 0);
}
