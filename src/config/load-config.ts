import { dirname, resolve } from 'node:path';
import { closest, distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { InputError } from '../domain/errors.js';
import type { AnalyzeInput } from '../domain/request.js';
import { runSettingsSchema, type Settings, settingsSchema } from '../domain/settings.js';
import type { Warning } from '../domain/warnings.js';
import { endpointsOf } from '../model/address.js';
import { type ApiKeys, apiKeysOf, JOBS } from '../model/jobs.js';

type Tree = Record<string, unknown>;

export interface Config {
  settings: Settings;
  /** The keys of the per-run sections that the user set. They travel with each run, whichever worker takes it. */
  runOverrides: NonNullable<AnalyzeInput['settings']>;
  apiKeys: ApiKeys;
  warnings: Warning[];
}

interface Layer {
  values: Tree;
  /** Where a key was set, such as `sonic.yaml, line 4`. */
  origin(path: string[]): string;
}

const isTree = (value: unknown): value is Tree => typeof value === 'object' && value !== null && !Array.isArray(value);

/** Precedence: `overrides` (flags), the environment, the file, the defaults. */
export async function loadConfig(sources: {
  file?: string;
  overrides?: Tree;
  env: NodeJS.ProcessEnv;
}): Promise<Config> {
  const { file, overrides = {}, env } = sources;
  const warnings: Warning[] = [];
  const layers: Layer[] = [
    ...(file === undefined ? [] : [await readLayer(file, warnings)]),
    { values: { model: { vllm_base_url: env.VLLM_BASE_URL } }, origin: () => 'VLLM_BASE_URL' },
    { values: { reasoner: { vllm_base_url: env.SONIC_REASONER_URL } }, origin: () => 'SONIC_REASONER_URL' },
    { values: { transcriber: { vllm_base_url: env.SONIC_TRANSCRIBER_URL } }, origin: () => 'SONIC_TRANSCRIBER_URL' },
    { values: overrides, origin: () => 'The options' },
  ].map((layer) => ({ ...layer, values: clean(layer.values, settingsSchema, [], layer, warnings) }));
  const given = layers.map(({ values }) => values).reduce(merge);

  const parsed = settingsSchema.safeParse(given);
  if (!parsed.success) {
    const faults = parsed.error.issues.map(({ path: keys, message }) => {
      const path = keys.map(String);
      const layer = layers.findLast(({ values }) => valueAt(values, path) === valueAt(given, path));
      return `${layer?.origin(path)}: ${path.join('.')} cannot be ${JSON.stringify(valueAt(given, path))}. ${message}.`;
    });
    throw new InputError(faults.join('\n'));
  }
  const settings = parsed.data;
  for (const job of JOBS) endpointsOf(settings, job);
  if (file !== undefined) anchorPaths(settings, dirname(resolve(file)));
  const sections = runSettingsSchema.keyof().options.filter((section) => isTree(given[section]));
  const runOverrides = Object.fromEntries(sections.map((section) => [section, given[section] as Tree]));
  return { settings, runOverrides, apiKeys: apiKeysOf(env), warnings };
}

async function readLayer(file: string, warnings: Warning[]): Promise<Layer> {
  const [{ isMap, isScalar, LineCounter, parseDocument }, { readTextFile }] = await Promise.all([
    import('yaml'),
    import('../files/text-file.js'),
  ]);
  const { text, warning } = await readTextFile(file, { megabytes: 1 });
  if (warning) warnings.push(warning);
  const lineCounter = new LineCounter();
  // Text copied from a web page is indented with no-break spaces, which YAML would take for part of the key.
  const document = parseDocument(text.replaceAll('\u00a0', ' '), { lineCounter, prettyErrors: false, merge: true });
  const at = (offset: number): string => `${file}, line ${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error) throw new InputError(`${at(error.pos[0])}: this is not valid YAML. ${error.message}.`);
  let values: unknown;
  try {
    values = document.toJS() ?? {};
  } catch (cause) {
    throw new InputError(`${file} is not valid YAML. ${(cause as Error).message}.`);
  }
  if (!isTree(values))
    throw new InputError(`${file} must hold sections such as "model:", each with its keys indented below it.`);

  const origin = (path: string[]): string => {
    let [node, offset]: [unknown, number] = [document.contents, 0];
    for (const key of path) {
      const pair = isMap(node)
        ? node.items.find((item) => isScalar(item.key) && keyOf(String(item.key.value)) === keyOf(key))
        : undefined;
      if (!pair || !isScalar(pair.key)) break;
      [node, offset] = [pair.value, pair.key.range?.[0] ?? 0];
    }
    return at(offset);
  };
  return { values, origin };
}

const keyOf = (written: string): string => written.trim().toLowerCase().replace(/[- ]/g, '_');

function shapeOf(schema: unknown): Record<string, unknown> | undefined {
  const inner = schema instanceof z.ZodPrefault ? schema.unwrap() : schema;
  return inner instanceof z.ZodObject ? inner.shape : undefined;
}

function pathsOf(schema: unknown): string[] {
  return Object.entries(shapeOf(schema) ?? {}).flatMap(([key, child]) => [
    key,
    ...pathsOf(child).map((path) => `${key}.${path}`),
  ]);
}

/** Drops what is empty, which means "not set", and warns of unknown keys. */
function clean(values: Tree, schema: unknown, path: string[], layer: Layer, warnings: Warning[]): Tree {
  const shape = shapeOf(schema) ?? {};
  const kept: Tree = {};
  for (const [written, value] of Object.entries(values)) {
    const key = keyOf(written);
    if (!Object.hasOwn(shape, key)) {
      const here = [...path, written];
      warnings.push({
        code: 'unknown_setting',
        message: `${layer.origin(here)}: ${here.join('.')} is not a setting and was ignored. Did you mean ${nearest(key, path, shape)}?`,
      });
    } else if (isTree(value) && shapeOf(shape[key]))
      kept[key] = clean(value, shape[key], [...path, key], layer, warnings);
    else if (value !== null && value !== undefined && (typeof value !== 'string' || value.trim() !== ''))
      kept[key] = value;
  }
  return kept;
}

/** The likeliest key: a near one of the same section, or else the same name in another. */
function nearest(key: string, path: string[], shape: Record<string, unknown>): string {
  const sibling = closest(key, Object.keys(shape));
  const elsewhere = pathsOf(settingsSchema).find((known) => known.endsWith(`.${key}`) || known === key);
  return elsewhere && distance(key, sibling) > 1 ? elsewhere : [...path, sibling].join('.');
}

function merge(base: Tree, over: Tree): Tree {
  const merged = { ...base };
  for (const [key, value] of Object.entries(over)) {
    const under = base[key];
    // A section that is wrongly a plain value must stay, to be reported.
    if (isTree(value) && under !== undefined) merged[key] = isTree(under) ? merge(under, value) : under;
    else merged[key] = value;
  }
  return merged;
}

function valueAt(tree: unknown, path: string[]): unknown {
  return path.reduce((node, key) => (node as Tree | undefined)?.[key], tree);
}

/** A path in a file is relative to that file, since workers do not share the user's working folder. */
function anchorPaths(settings: Settings, folder: string): void {
  const { weights } = settings.perception;
  for (const job of Object.keys(weights) as (keyof typeof weights)[]) weights[job] &&= resolve(folder, weights[job]);
  settings.server.media_folders = settings.server.media_folders.map((path) => resolve(folder, path));
  for (const key of ['model_path', 'vllm_command'] as const) {
    if (/^\.\.?\//.test(settings.model[key])) settings.model[key] = resolve(folder, settings.model[key]);
  }
}
