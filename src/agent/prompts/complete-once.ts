import { createHash } from 'node:crypto';
import { NO_USAGE } from '../../domain/usage.js';
import type { WorkContext } from '../../domain/work-context.js';
import { hashOf } from '../../files/hash.js';
import type { Model, ModelCall, ModelReply } from '../../model/model.js';
import type { Prompt, PromptAllowance } from '../../model/prompt.js';

/** Ends a call whose prompt has been answered before. */
class PaidFor extends Error {
  constructor(readonly reply: unknown) {
    super('This prompt has a kept reply.');
  }
}

/** A model call within the run's budget. The very prompt that an earlier attempt paid for gets that attempt's reply. */
export async function completeOnce<T>(model: Model, given: ModelCall<T>, work: WorkContext): Promise<ModelReply<T>> {
  const { admit, replies } = (await work.spending?.()) ?? {};
  const call = { ...given, admit };
  if (!replies) return model.complete(call, work);

  let key = '';
  const build = async (allowance: PromptAllowance): Promise<Prompt> => {
    const prompt = await call.build(allowance);
    key = hashOf([await model.name(work), call.maxTokens, call.schema?.meta()?.title, contentOf(prompt)], 32);
    const kept = await replies.read(key);
    if (kept !== undefined) throw new PaidFor(kept);
    return prompt;
  };
  try {
    const reply = await model.complete({ ...call, build }, work);
    await replies.write(key, reply);
    return reply;
  } catch (error) {
    if (error instanceof PaidFor) return { ...(error.reply as ModelReply<T>), usage: NO_USAGE };
    throw error;
  }
}

function contentOf({ system, parts }: Prompt): unknown {
  const digest = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');
  const contents = parts.map((part) => {
    if (part.type === 'text') return part.text;
    if (part.type === 'sound') return [part.span, digest(part.wav)];
    return [part.type, part.frames.map(({ timeSec, jpeg }) => [timeSec, digest(jpeg)])];
  });
  return [system, contents];
}
