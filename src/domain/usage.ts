import { z } from 'zod';

export const usageSchema = z.object({
  model_calls: z.number(),
  prompt_tokens: z.number(),
  completion_tokens: z.number(),
  /** Prompt tokens that the server took from its prefix cache. */
  cached_tokens: z.number(),
  model_seconds: z.number(),
});
export type Usage = z.infer<typeof usageSchema>;

export const NO_USAGE: Usage = {
  model_calls: 0,
  prompt_tokens: 0,
  completion_tokens: 0,
  cached_tokens: 0,
  model_seconds: 0,
};

export function addUsage(a: Usage, b: Usage = NO_USAGE): Usage {
  return {
    model_calls: a.model_calls + b.model_calls,
    prompt_tokens: a.prompt_tokens + b.prompt_tokens,
    completion_tokens: a.completion_tokens + b.completion_tokens,
    cached_tokens: a.cached_tokens + b.cached_tokens,
    model_seconds: Math.round((a.model_seconds + b.model_seconds) * 1000) / 1000,
  };
}

/** A whole number with its thousands marked, as in 12,500. */
export function formatCount(count: number): string {
  return Math.round(count).toLocaleString('en');
}

export function tokensIn({
  prompt_tokens,
  completion_tokens,
}: Pick<Usage, 'prompt_tokens' | 'completion_tokens'>): number {
  return prompt_tokens + completion_tokens;
}
