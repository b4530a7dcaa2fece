import { distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { DEFAULT_MODEL } from '../domain/settings.js';
import { Failure } from './failure.js';
import type { HttpClient } from './http.js';
import { modelSettingOf } from './jobs.js';
import type { Traits } from './traits.js';

const MOST_NAMES_SHOWN = 12;

const count = z.number().nullish().catch(undefined);
const text = z.string().nullish().catch(undefined);
const names = z.array(z.string()).nullish().catch(undefined);
const listedSchema = z.object({
  id: z.string(),
  owned_by: text,
  /** vLLM: the name of the weights, whatever the model is served as. */
  root: text,
  max_model_len: count,
  context_length: count,
  meta: z.object({ n_ctx: count }).nullish(),
  architecture: z.object({ input_modalities: names }).nullish().catch(undefined),
  top_provider: z.object({ context_length: count, max_completion_tokens: count }).nullish().catch(undefined),
  supported_parameters: names,
  reasoning: z.object({ mandatory: z.boolean().nullish(), supported_efforts: names }).nullish().catch(undefined),
});
const listingSchema = z.object({ data: z.array(listedSchema).nullable() });

/** One entry of `/models`. */
export type ListedModel = z.infer<typeof listedSchema>;

/** What a server says of itself and its model. */
export interface Statement {
  contextTokens?: number;
  /** How many requests it works on at once. */
  slots?: number;
  traits?: Traits;
}

/** Without Gemini's prefix and Ollama's default tag. */
const plainName = (id: string): string => id.replace(/^models\/|:latest$/g, '').toLowerCase();

/** The only model offered, or else the one that is wanted. */
export function chooseModel(http: HttpClient, listing: unknown, wanted: string | undefined): ListedModel {
  const parsed = listingSchema.safeParse(listing);
  if (!parsed.success) throw http.notAModelServer('its answer is not a list of models');
  const models = parsed.data.data ?? [];
  const named = (name: string): ListedModel | undefined =>
    models.find(({ id }) => id === name) ?? models.find(({ id }) => plainName(id) === plainName(name));
  const chosen = models.length === 1 && !http.service?.hosted ? models[0] : named(wanted ?? '');
  if (chosen) return chosen;
  // The default is nothing that the user named.
  const isNamed = wanted !== undefined && wanted !== DEFAULT_MODEL;
  if (isNamed) {
    // OpenRouter takes a suffix that chooses among a model's providers, such as `:nitro`.
    const base = named(wanted.replace(/:\w+$/, ''));
    if (base?.top_provider || http.service?.listsOnlySome) return { ...base, id: wanted };
  }

  const ids = models.map(({ id }) => id);
  const nearest = ids.toSorted((a, b) => distance(a, wanted ?? a) - distance(b, wanted ?? b));
  const offered = ids.length > MOST_NAMES_SHOWN ? [...nearest.slice(0, MOST_NAMES_SHOWN), '…'] : ids;
  const problem = isNamed ? `has no model ${wanted}` : 'needs the name of a model';
  const choices = ids.length > 0 ? `: ${http.printable(offered.join(', '))}` : '';
  const hasAny = ids.length > 0 || http.service?.listsOnlySome;
  const advice = hasAny
    ? `Set ${modelSettingOf(http.job)} to one that it offers${choices}.`
    : 'It offers none: load one there first.';
  throw new Failure('misconfigured', `The model server at ${http.address.url} ${problem}. ${advice}`);
}

/** OpenRouter states whether a model can stop thinking, and how little it can think. */
function thinkingFields({ reasoning }: ListedModel, useThinking: boolean): Traits['body'] {
  if (!reasoning) return {};
  if (!reasoning.mandatory) return { reasoning_effort: useThinking ? 'medium' : 'none' };
  return !useThinking && reasoning.supported_efforts?.includes('low') ? { reasoning_effort: 'low' } : {};
}

export function statementOf(model: ListedModel, useThinking: boolean): Statement {
  const { architecture, top_provider: provider, supported_parameters: parameters } = model;
  const lacking = (all: string[], stated?: string[] | null): string[] =>
    stated?.length ? all.filter((name) => !stated.includes(name)) : [];
  const lacks = (parameter: string): boolean => lacking([parameter], parameters).length > 0;
  const noSchema = lacks('structured_outputs');
  const traits: Traits = {
    refuses: [
      ...lacking(['image', 'video', 'audio'], architecture?.input_modalities),
      ...lacking(['temperature', 'top_p', 'top_k'], parameters),
      ...(noSchema ? ['json_schema'] : []),
      ...(noSchema && lacks('response_format') ? ['json_object'] : []),
    ],
    body: thinkingFields(model, useThinking),
    ...(parameters?.includes('reasoning') && { thinks: true }),
    ...(provider?.max_completion_tokens && { maxReplyTokens: provider.max_completion_tokens }),
  };
  const contextTokens = model.max_model_len || model.meta?.n_ctx || provider?.context_length || model.context_length;
  return { contextTokens: contextTokens || undefined, traits };
}
