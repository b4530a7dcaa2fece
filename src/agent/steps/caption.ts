import type { Layer, Passage } from '../../domain/passage.js';
import { isTranscriptAlone, type Recording } from '../../domain/recording.js';
import { senseWarnings, shownOf } from '../../domain/senses.js';
import type { Span } from '../../domain/time.js';
import type { Usage } from '../../domain/usage.js';
import { packWarnings, type Warning, warningsOf } from '../../domain/warnings.js';
import { captionGrid } from '../../domain/windows.js';
import type { WorkContext } from '../../domain/work-context.js';
import { hashOf } from '../../files/hash.js';
import { RequestFailedError } from '../../model/errors.js';
import type { StoredWindow } from '../../store/formats.js';
import { callModel } from '../prompts/call-model.js';
import { FEW_FRAMES, frameTimesOf, readFootage } from '../prompts/footage.js';
import { linesOf, spanLabel } from '../prompts/index-text.js';
import { PROMPT_VERSION, SYSTEM } from '../prompts/instructions.js';
import { MORE_CONTEXT, type PromptBudget } from '../prompts/prompt-budget.js';
import { type AgentServices, modelOf, shownToModel } from '../services.js';
import { readCaption } from './caption-events.js';

const WORDS_PER_TOKEN = 0.6;

/** Ends a caption call whose window holds nothing that can be decoded, or, with no content, that the model can take. */
class NothingToSee extends Error {
  constructor(readonly content?: StoredWindow) {
    super('The window holds no frame and no sound.');
  }
}

/** A short recording is watched whole with each question, unless a reasoner answers, which only reads. */
function wantsCaptions({ settings, model, reasoner }: AgentServices, recording: Recording): boolean {
  const long = recording.durationSec >= settings.temporal_index.min_duration_sec;
  return model !== undefined && (long || reasoner !== undefined) && !isTranscriptAlone(recording);
}

/** What the captions lack, because the model does not take it. */
export async function captionWarnings(
  services: AgentServices,
  recording: Recording,
  work: WorkContext,
): Promise<Warning[]> {
  return wantsCaptions(services, recording)
    ? senseWarnings(recording, await shownToModel(services, recording, work))
    : [];
}

export async function captionLayer(
  services: AgentServices,
  recording: Recording,
  work: WorkContext,
): Promise<Layer | undefined> {
  const { temporal_index: windows, model } = services.settings;
  if (!wantsCaptions(services, recording) || !(await shownToModel(services, recording, work)).anything)
    return undefined;
  const grid = captionGrid(recording.durationSec, windows);
  const key = hashOf([
    await modelOf(services).name(work),
    PROMPT_VERSION,
    // `auto` shows a model all that it takes, as `video` did, so their captions are the same.
    model.media_format === 'auto' ? 'video' : model.media_format,
    grid.count,
    windows.max_frames_per_segment,
    windows.caption_max_tokens,
  ]);
  return { source: 'caption', key, grid };
}

/**
 * Describes one window from its own frames and sound. A model that cannot hear gets the window's words from `spoken`.
 * No content if it has turned out to take text only.
 */
export async function captionWindow(
  services: AgentServices,
  recording: Recording,
  span: Span,
  spoken: () => Promise<Passage[]>,
  work: WorkContext,
): Promise<{ content?: StoredWindow; usage?: Usage }> {
  const { max_frames_per_segment: maxFrames, caption_max_tokens: maxTokens } = services.settings.temporal_index;
  const instructions = [
    `This is ${spanLabel(span)} of the recording. Describe it for a search index, in at most ${Math.floor(maxTokens * WORDS_PER_TOKEN)} words of plain text.`,
    'On the first line, say in one sentence who and what is there, and what is talked about if you know.',
    'Then give a line to each thing that happens, appears or sounds, however briefly, as "FROM-TO: what", in whole seconds read from the stated times.',
  ].join(' ');
  const parts = async (budget: PromptBudget) => {
    budget.require(instructions);
    const shown = shownOf(recording, budget.allowance.senses);
    if (!shown.anything) throw new NothingToSee();
    const said = shown.sound ? [] : await spoken();
    const transcript = budget.section('transcript', linesOf(said), 0.3);
    const media = await readFootage(
      recording,
      { span, kind: 'frames', maxFrames, share: 1, skipRepeats: true },
      budget,
      {
        ...work,
        limits: services.settings.limits,
      },
    );
    if (frameTimesOf(media).length === 0 && budget.warnings.includes(FEW_FRAMES))
      throw new RequestFailedError(`The model's context has no room for a single frame. ${MORE_CONTEXT}`);
    if (media.length === 0) throw new NothingToSee({ passages: [], evidence: { damaged: budget.evidence.damaged } });
    return [...media, transcript, instructions];
  };
  try {
    const { value, report } = await callModel(modelOf(services), { system: SYSTEM, parts, maxTokens, span }, work);
    const passages = readCaption(value, span);
    return {
      content: { passages, evidence: { ...report.evidence, windows: 1 }, ...packWarnings(warningsOf(report)) },
      usage: report.usage,
    };
  } catch (error) {
    if (error instanceof NothingToSee) return { content: error.content };
    throw error;
  }
}
