import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { tempDir } from '../support/temp.js';
import { breaksOf, breaksOfSurface } from './compare.js';
import { RELEASES } from './releases.js';
import { bare, type Direction, schemaOfExamples } from './schema.js';
import { readSurface, writeSurface } from './snapshot.js';

const [text, number] = [z.string(), z.number()];
const event = (type: string, more = {}) => z.object({ type: z.literal(type), ...more });
const [step, ended] = [event('step', { number }), event('ended')];

/** The breaks when a value deep inside an input or output changes. */
function breaks(before: z.ZodType, now: z.ZodType, io: Direction): string {
  const schemaOf = (value: z.ZodType) => bare(z.toJSONSchema(z.object({ rows: z.array(z.object({ value })) }), { io }));
  return breaksOf(schemaOf(before), schemaOf(now), io).join('\n').replaceAll('.rows[].value', '');
}

const PASSES = /^$/;

describe.each<[string, z.ZodType, z.ZodType, input: RegExp, output?: RegExp]>([
  ['no change', z.union([step, ended]), z.union([ended, step]), PASSES],
  ['a new description', text, text.describe('Words.'), PASSES],
  ['a new optional key', z.object({}), z.object({ a: text.optional() }), PASSES],
  ['a new required key', z.object({}), z.object({ a: text }), /^\.a: now required$/, PASSES],
  ['a removed key', z.object({ a: text }), z.object({}), /^\.a: removed$/],
  ['a removed optional key', z.object({ a: text.optional() }), z.object({}), /^\.a: removed$/],
  ['a removed key named like a keyword', z.object({ description: text }), z.object({}), /description: removed/],
  ['a key made optional', text, text.optional(), PASSES, /now optional/],
  ['a key made required', text.optional(), text, /now required/, PASSES],
  ['a changed type', text, number, /can no longer be string/],
  ['a second type', text, z.union([text, number]), PASSES, /can now be another number/],
  ['null', text, text.nullable(), PASSES, /can now be another null/],
  ['a lost type', z.union([text, number]), text, /can no longer be number/],
  ['a lost type of anything', z.unknown(), text, /can no longer be anything/, PASSES],
  ['a type that became anything', text, z.unknown(), PASSES, /can no longer be string/],
  ['fractions', z.int(), number, PASSES, /can no longer be integer/],
  ['whole numbers alone', number, z.int(), /can no longer be number/, PASSES],
  ['a new named value', z.enum(['a']), z.enum(['a', 'b']), PASSES],
  ['a lost named value', z.enum(['a', 'b']), z.enum(['a']), /can no longer be "b"/],
  ['named values that became any text', z.enum(['a']), text, PASSES, /can no longer be "a"/],
  ['any text that became named values', text, z.enum(['a']), /can no longer be string/],
  ['a new kind of event', z.union([step, ended]), z.union([step, ended, event('lost')]), PASSES],
  ['a lost kind of event', z.union([step, ended]), step, /can no longer be "ended"/],
  ['a key lost from one kind of event', z.union([step, ended]), z.union([event('step'), ended]), /number: removed/],
  ['a second shape', step, z.union([step, z.object({ a: text })]), PASSES, /can now be another object/],
  ['a tighter bound', number.max(9), number.max(5), /maximum was 9 and is 5/, PASSES],
  ['a looser bound', number.min(1), number.min(0), PASSES, /minimum was 1 and is 0/],
  ['a new bound', text, text.max(5), /maxLength was none and is 5/, PASSES],
  ['a new pattern', text, text.regex(/a/), /pattern was none/, PASSES],
  ['a changed default', number.default(1), number.default(2), /default was 1 and is 2/],
  ["a changed type of a record's values", z.record(text, number), z.record(text, text), /^\.\*: can no longer/],
  ['unknown keys that are refused', z.object({}), z.strictObject({}), /^\.\*: can no longer/, PASSES],
  [
    'a lost key of a record',
    z.partialRecord(z.enum(['a', 'b']), text),
    z.partialRecord(z.enum(['a']), text),
    /can no longer be "b"|b: removed/,
  ],
])('%s', (_, before, now, input, output = input) => {
  const verdict = (expected: RegExp) => (expected === PASSES ? 'passes' : 'fails');
  it(`${verdict(input)} in an input`, () => expect(breaks(before, now, 'input')).toMatch(input));
  it(`${verdict(output)} in an output`, () => expect(breaks(before, now, 'output')).toMatch(output));
});

it('fails for a removed entry or schema, and passes a new one', () => {
  const before = { a: {}, b: { output: { type: 'string' } }, c: { output: { type: 'string' } } };
  expect(breaksOfSurface(before, { c: {}, d: {} })).toEqual(['a: removed', 'b: removed', 'c: output: removed']);
  expect(breaksOfSurface(before, { ...before, d: {} })).toEqual([]);
});

it('compares examples by their keys and types, and not by their values', () => {
  const between = (before: unknown, now: unknown) =>
    breaksOf(schemaOfExamples([before]), schemaOfExamples([now]), 'output');
  expect(between({ a: [{ b: 1 }], c: [] }, { a: [{ b: 2, d: '' }], c: [1] })).toEqual([]);
  expect(between([{ b: 1 }], [{ b: '1' }])).toEqual(['[].b: can no longer be number']);
  expect(between([{ b: 1 }], [{ b: 1 }, {}])).toEqual(['[].b: now optional']);
});

it('follows references', () => {
  const root = { $defs: { id: { type: 'string' } }, type: 'array', items: { $ref: '#/$defs/id' } };
  expect(bare(root)).toEqual({ type: 'array', items: { type: 'string' } });
});

it('reads a surface as it was written, with its shared parts in place', () => {
  const span = schemaOfExamples([{ start_seconds: 0, end_seconds: 1, quoted_words: '', source: '' }]);
  const surface = { a: { input: span }, b: { output: { type: 'array', items: span } } };
  const path = join(tempDir(), 'surface.json');
  writeSurface(path, surface);
  expect(readSurface(path)).toEqual(surface);
});

it('has the first release to compare with', () => {
  expect(RELEASES).toContain('1.0');
});
