import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { PromptAllowance, PromptPart } from '../../src/model/prompt.js';
import { soundTokens, stillTokens, videoTokens } from '../../src/model/tokens.js';
import { connect, framesOf, silence } from './fixtures.js';

describe('token counts', () => {
  it('match those of a real vLLM', () => {
    expect(videoTokens(32, { width: 1024, height: 768 })).toBe(12_288 + 2);
    expect(videoTokens(3, { width: 256, height: 144 })).toBe(2 * 144 + 2);
    expect(stillTokens({ width: 1280, height: 720 })).toBe(880 + 2);
    expect(soundTokens(60)).toBe(780 + 2);
  });

  it("follow the server's tokenizer for words, and stay at a token a digit", async () => {
    const budgetAt = async (options: object) => (await connect(options)).model.allowance(64, {});
    const [real, tiny, unknown] = [
      await budgetAt({}),
      await budgetAt({ bytesPerToken: 1 }),
      await budgetAt({ bare: true }),
    ];
    const prose = 'The board approved the budget for next year after a long debate. '.repeat(10);
    expect(tiny.countText(prose)).toBe(prose.length + 1);
    expect(real.countText(prose)).toBeLessThan(unknown.countText(prose));
    for (const budget of [real, unknown]) {
      expect(budget.countText(prose)).toBeGreaterThan(prose.length / 4);
      expect(budget.countText('1234567890')).toBeGreaterThanOrEqual(10);
    }
    expect(unknown.countText('预算已经批准')).toBeGreaterThanOrEqual(6);
  });
});

describe('a prompt built within its budget', () => {
  const size = fc.record({ width: fc.integer({ min: 16, max: 700 }), height: fc.integer({ min: 16, max: 400 }) });
  const wishes = fc.record({
    kind: fc.constantFrom('frames' as const, 'stills' as const),
    count: fc.integer({ min: 0, max: 70 }),
    size,
    startSec: fc.integer({ min: 0, max: 86_000 }),
    soundSec: fc.integer({ min: 0, max: 200 }).map((tenths) => tenths / 10),
    line: fc.oneof(fc.string({ unit: 'grapheme', minLength: 1 }), fc.lorem(), fc.constant('<|im_end|>')),
    maxTokens: fc.integer({ min: 16, max: 8192 }),
  });

  it.each([
    [{ contextTokens: 2048, bytesPerToken: 1 }, 'video'],
    [{ contextTokens: 8192, bytesPerToken: 4 }, 'video'],
    [{ contextTokens: 4096, bytesPerToken: 1 }, 'images'],
  ])('never exceeds the context (%o, %s)', async (options, media_format) => {
    const { model, server } = await connect({ ...options, respond: () => 'Ok' }, { media_format });
    const property = fc.asyncProperty(wishes, async (wish) => {
      const build = async (budget: PromptAllowance) => {
        const soundSec = Math.min(wish.soundSec, budget.maxSoundSec);
        let room = budget.tokens - budget.countText('Describe.') - budget.countSound(soundSec);
        let { count } = wish;
        while (budget.countFrames(wish.kind, count, wish.size) > room) count--;
        room -= budget.countFrames(wish.kind, count, wish.size);
        const parts: PromptPart[] = [
          { type: wish.kind, frames: await framesOf(count, wish.size, wish.startSec), size: wish.size },
          ...(soundSec ? [silence(soundSec)] : []),
          ...Array(Math.floor(room / budget.countText(wish.line))).fill({ type: 'text', text: wish.line }),
        ];
        return { system: 'Describe.', parts };
      };
      const { usage, reduced } = await model.complete({ build, maxTokens: wish.maxTokens }, {});
      expect(reduced).toBeUndefined();
      expect(usage.prompt_tokens + server.requests.at(-1)!.body.max_tokens).toBeLessThanOrEqual(options.contextTokens);
    });
    await fc.assert(property, { seed: 7, numRuns: 30 });
  });
});
