import { SAMPLE_RATE } from '../domain/recording.js';
import { toWav } from '../media/sound.js';
import type { Modality } from './layout.js';
import type { Prompt, PromptPart } from './prompt.js';

/** A second of silence. */
export const SAMPLE_WAV = toWav(Buffer.alloc(2 * SAMPLE_RATE));
const SIZE = { width: 128, height: 128 };

/** A small prompt that any server can read, and holds nothing of any recording. */
export async function samplePrompt(
  modalities: readonly Modality[],
  { stills = 1, text = 'This is a test. Say OK, in JSON.' } = {},
): Promise<Prompt> {
  const parts = await Promise.all(modalities.map((modality) => samplePart(modality, stills)));
  return { system: 'Be brief.', parts: [...parts, { type: 'text', text }] };
}

async function samplePart(modality: Modality, stills: number): Promise<PromptPart> {
  if (modality === 'audio') return { type: 'sound', wav: SAMPLE_WAV, span: { start: 0, end: 1 } };
  const { default: sharp } = await import('sharp');
  const jpeg = await sharp({ create: { ...SIZE, channels: 3, background: 'gray' } })
    .jpeg()
    .toBuffer();
  const frames = Array.from({ length: modality === 'image' ? stills : 2 }, (_, timeSec) => ({ timeSec, jpeg }));
  return { type: modality === 'image' ? 'stills' : 'frames', frames, size: SIZE };
}
