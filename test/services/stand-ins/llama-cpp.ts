import { replay } from '../../support/stand-in-server-replies.js';
import { completionReply, jsonReply, partsOf, patchesOf, type Service, tokensOf } from './service.js';

const CONTEXT_TOKENS = 4096;
const REFUSALS = { image_url: 'image-to-text-only', input_audio: 'audio-input_audio', video_url: 'video-video_url' };

const recorded = (name: string) => replay(`../../llama/replies/${name}`);

/**
 * A real llama.cpp's refusals, for a text-only model behind a gateway that passes on nothing of what the server states.
 * The server itself is tested in test/llama.
 */
export function hiddenLlamaCpp(): Service {
  return {
    basePath: '/v1',
    refuseKey: () => undefined,
    route: (path) => (path === '/v1/models' ? jsonReply(200, { data: [{ id: 'gemma.gguf' }] }) : undefined),
    async accept(body) {
      const media = partsOf(body).find(({ type }) => type !== 'text');
      if (media) return recorded(REFUSALS[media.type]);
      const promptTokens = await tokensOf(partsOf(body), { still: patchesOf, perSoundSec: 0 });
      if (promptTokens >= CONTEXT_TOKENS) return recorded('context-overflow').with([6024, promptTokens]);
      return { promptTokens, maxTokens: body.max_tokens, thinkingTokens: 0 };
    },
    reply: completionReply,
  };
}
