import { z } from 'zod';
import type { WorkContext } from '../domain/work-context.js';
import type { Capacity } from './capacity.js';
import { RequestFailedError } from './errors.js';
import type { Modality } from './layout.js';
import type { Prompt } from './prompt.js';
import { samplePrompt } from './sample.js';
import type { ServedModel } from './served-model.js';
import { enforcesSchemas, refuses } from './traits.js';

const REPLY_TOKENS = 64;
/** Half of what a caption is shown by default, at the size that makes a slide readable. */
const [FEW_STILLS, SLIDE] = [8, { width: 640, height: 360 }];
const replySchema = z.object({ ok: z.boolean() }).meta({ title: 'test' });

/** Finds out anew what a model takes, by one small request with a schema and all the media that it may take. */
export async function tryModel(
  model: ServedModel,
  work: WorkContext,
): Promise<{ works: boolean; cramped: boolean; detail: string }> {
  await model.forget(work);
  const build = async (): Promise<Prompt> => {
    const { limits, traits } = (await model.describe(work)).capacity;
    const pictures = (['image', 'video'] as const).filter((modality) => limits[modality] > 0);
    const hears = limits.audio > 0 && !(pictures.length > 0 && refuses(traits, 'mixed_media'));
    const modalities: Modality[] = hears ? [...pictures, 'audio'] : pictures;
    return samplePrompt(modalities, { text: 'This is a test. Reply in JSON, with "ok" set to true.' });
  };
  let fault: string | undefined;
  try {
    await model.complete({ build, schema: replySchema, maxTokens: REPLY_TOKENS }, work);
  } catch (error) {
    if (!(error instanceof RequestFailedError) || error.usage.model_calls === 0) throw error;
    fault = error.message;
  }
  const { offers, capacity } = await model.describe(work);
  const [{ model: name, service } = { model: '' }] = offers;
  const allowance = await model.allowance(REPLY_TOKENS, work);
  const stills = Math.floor(allowance.tokens / allowance.countFrames('stills', 1, SLIDE));
  const cramped = allowance.senses.pictures && stills < FEW_STILLS;
  const detail = [
    `${name}${service ? ` on ${service.name}` : ''}, with a context of ${capacity.contextTokens} tokens, answered a test request.`,
    `It is sent ${mediaOf(capacity)}.`,
    fault ?? structureOf(capacity),
    cramped && `Its context holds only ${stills} stills, so it will miss much of what is shown. Give it a larger one.`,
    capacity.traits.thinks && 'It thinks before it replies.',
  ];
  return { works: fault === undefined, cramped, detail: detail.filter(Boolean).join(' ') };
}

function mediaOf({ limits, traits }: Capacity): string {
  const pictures = [limits.video > 0 && 'video', limits.image > 0 && 'stills'].filter(Boolean).join(' and ');
  if (limits.audio === 0) return pictures ? `${pictures}, but no sound` : 'text only';
  if (!pictures) return 'sound, but no pictures';
  return refuses(traits, 'mixed_media') ? `${pictures} or sound, but not both at once` : `${pictures}, with sound`;
}

function structureOf({ traits }: Capacity): string {
  return enforcesSchemas(traits) ? 'It takes schemas.' : 'The server enforces no schema, so prompts describe it.';
}
