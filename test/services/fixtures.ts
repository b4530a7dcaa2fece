import { onTestFinished } from 'vitest';
import { z } from 'zod';
import type { PromptAllowance, PromptPart } from '../../src/model/prompt.js';
import { modelWith, pictures, SIZE, silence } from '../model/fixtures.js';
import type { StandInRequest } from '../support/stand-in-server.js';
import { KEY, startService } from './stand-ins/server.js';
import { jsonReply, type Service } from './stand-ins/service.js';

export const CAPTION = 'A teal screen stays on from start to end, and nothing can be heard at any time.';
export const VERDICT = { colour: 'teal', sure: true };
const verdictSchema = z.object({ colour: z.string().max(40), sure: z.boolean() }).meta({ title: 'verdict' });

/** A call that shows as much of a window's picture and sound as it is allowed to, as a caption does. */
export const captionCall = ({ frames = 8, soundSec = 20 } = {}) => ({
  maxTokens: 128,
  async build({ tokens, senses, maxFrames, maxSoundSec, countFrames, countSound }: PromptAllowance) {
    const seconds = senses.sound && (senses.together || !senses.pictures) ? Math.min(soundSec, maxSoundSec) : 0;
    let count = Math.min(frames, maxFrames);
    while (count > 1 && countFrames('frames', count, SIZE) + countSound(seconds) > tokens - 20) count--;
    const parts: PromptPart[] = [
      ...(count > 0 ? [await pictures('frames', count)] : []),
      ...(seconds > 0 ? [silence(seconds)] : []),
      { type: 'text', text: 'What happens?' },
    ];
    return { system: 'Describe.', parts };
  },
});

export const verdictCall = {
  maxTokens: 128,
  schema: verdictSchema,
  build: async () => ({ system: 'Judge.', parts: [{ type: 'text' as const, text: 'Which colour is it?' }] }),
};

/** A call whose text fills all the room that it is given. */
export const fullCall = {
  maxTokens: 128,
  async build({ tokens, countText }: PromptAllowance) {
    const line = 'The committee approved the budget for the roof. ';
    const text = line.repeat(Math.floor((tokens - 20) / countText(line)));
    return { system: 'Describe.', parts: [{ type: 'text' as const, text }] };
  },
};

/** The service behind a gateway that lists nothing but the models' names, so that only its refusals tell what it takes. */
export const disguised = <S extends Service>(service: S): S => ({
  ...service,
  route(path, body) {
    const listing = service.route(path, body);
    return listing && jsonReply(200, { data: JSON.parse(listing.body).data.map(({ id }) => ({ id })) });
  },
});

function respond({ system, text }: StandInRequest) {
  if (text.includes('"ok" set to true')) return { ok: true };
  return system.startsWith('Judge.') ? VERDICT : CAPTION;
}

/** A stand-in, and a model that is given only its URL, a key and a name. Both end with the test. */
export async function connectTo(service: Service, name: string, { apiKey = KEY, settings = {} } = {}) {
  const server = await startService(service, respond);
  onTestFinished(server.close);
  const { model, work, ...told } = await modelWith(
    { vllm_base_url: server.url, model_path: name, ...settings },
    { apiKey },
  );
  const complete = <T = string>(call: Parameters<typeof model.complete<T>>[0]) => model.complete(call, work);
  return { server, complete, model, work, ...told };
}
