import type { Recording } from '../../domain/recording.js';
import { oneLine } from '../../domain/text.js';
import type { Span } from '../../domain/time.js';
import type { Usage } from '../../domain/usage.js';
import type { Task } from '../../domain/work-context.js';
import type { Part } from '../../store/store.js';
import { inquire } from '../prompts/call-model.js';
import { footage } from '../prompts/footage.js';
import { spanLabel } from '../prompts/index-text.js';
import { SYSTEM } from '../prompts/instructions.js';
import type { Room } from '../prompts/prompt-budget.js';
import { type Agent, modelOf } from '../services.js';

const WORDS_PER_TOKEN = 0.6;

/** Ends a caption call whose window holds nothing that can be decoded. */
class NothingToSee extends Error {
  constructor(readonly part: Part) {
    super('The window holds no frame and no sound.');
  }
}

/** Describes one window from its own frames and sound, and nothing else. */
export async function caption(
  agent: Agent,
  recording: Recording,
  span: Span,
  task: Task,
): Promise<{ part: Part; usage?: Usage }> {
  const { max_frames_per_segment: maxFrames, caption_max_tokens: maxTokens } = agent.settings.temporal_index;
  const instructions = [
    `This is ${spanLabel(span)} of the recording. Describe it for a search index, in at most ${Math.floor(maxTokens * WORDS_PER_TOKEN)} words of plain text:`,
    'who and what is there, what happens, even briefly, what is talked about, and any notable sound. Give no times.',
  ].join(' ');
  const parts = async (room: Room) => {
    room.require(instructions);
    const media = await footage(recording, { span, kind: 'frames', maxFrames, share: 1 }, room, {
      ...task,
      limits: agent.settings.limits,
    });
    if (media.length === 0) throw new NothingToSee({ passages: [], evidence: { damaged: room.evidence.damaged } });
    return [...media, instructions];
  };
  try {
    const { value, cost } = await inquire(modelOf(agent), { system: SYSTEM, parts, maxTokens, span }, task);
    const passages = [{ ...span, text: oneLine(value), source: 'caption' as const }];
    return {
      part: { passages, evidence: { ...cost.evidence, windows: 1 }, warnings: cost.warnings },
      usage: cost.usage,
    };
  } catch (error) {
    if (error instanceof NothingToSee) return { part: error.part };
    throw error;
  }
}
