import { readFileSync, writeFileSync } from 'node:fs';
import { mapValues, type Surface } from './schema.js';

const LINE_CHARS = 120;
const SHARED_FROM_CHARS = 150;

const isNode = (value: unknown): value is Record<string, any> => typeof value === 'object' && value !== null;

/** JSON in which whatever fits on one line takes one line. */
function format(value: unknown, indent = '', usedChars = 0): string {
  const line = JSON.stringify(value);
  if (!isNode(value) || indent.length + usedChars + line.length < LINE_CHARS) return line;
  if (Array.isArray(value) && !value.some(isNode)) return line;
  const deeper = `${indent} `;
  const [open, close] = Array.isArray(value) ? '[]' : '{}';
  const lines = Object.entries(value).map(([key, child]) => {
    const label = Array.isArray(value) ? '' : `${JSON.stringify(key)}: `;
    return deeper + label + format(child, deeper, label.length);
  });
  return `${open}\n${lines.join(',\n')}\n${indent}${close}`;
}

export function writeJson(path: string, value: unknown): void {
  writeFileSync(path, `${format(JSON.parse(JSON.stringify(value)))}\n`);
}

export const readJson = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

/** A long object schema that occurs more than once is written once, under `shared`. */
export function writeSurface(path: string, surface: Surface): void {
  const uses = new Map<string, number>();
  const count = (node: unknown) => {
    if (!isNode(node)) return;
    const text = JSON.stringify(node);
    const mayShare = node.type === 'object' && text.length >= SHARED_FROM_CHARS;
    if (mayShare) uses.set(text, (uses.get(text) ?? 0) + 1);
    if (!mayShare || uses.get(text) === 1) Object.values(node).forEach(count);
  };
  count(surface);

  const names = new Map<string, string>();
  const shared: Record<string, unknown> = {};
  const shorten = (node: any, label: string): unknown => {
    if (!isNode(node)) return node;
    if (Array.isArray(node)) return node.map((child) => shorten(child, label));
    const isKeyword = (key: string) =>
      /^(properties|items|anyOf|oneOf|returns|parameters|input|output|\d.*)$/.test(key);
    const inside = () => mapValues(node, (child, key) => shorten(child, isKeyword(key) ? label : key));
    const text = JSON.stringify(node);
    if ((uses.get(text) ?? 0) < 2) return inside();
    if (!names.has(text)) {
      names.set(text, `${label} (${names.size + 1})`);
      shared[names.get(text)!] = inside();
    }
    return { $shared: names.get(text) };
  };
  writeJson(path, { entries: shorten(surface, ''), shared });
}

export function readSurface(path: string): Surface {
  const { entries, shared } = readJson(path);
  const expand = (node: any): any => {
    if (!isNode(node)) return node;
    if (Array.isArray(node)) return node.map(expand);
    return node.$shared ? expand(shared[node.$shared]) : mapValues(node, expand);
  };
  return expand(entries);
}
