import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { readReply, responseFormatOf } from '../../src/model/reply.js';
import { describeSchema } from '../../src/model/reply-schema.js';

const note = z.object({
  text: z.string().max(20),
  start: z.int().min(0).max(9_999_999),
  tags: z.array(z.int().min(0).max(9)).optional(),
});
const schema = z.object({
  found: z.boolean(),
  kind: z.enum(['list', 'table']).optional(),
  notes: z.array(note).max(3),
});
const read = (reply: unknown) => readReply(JSON.stringify(reply), schema);

describe('the schema that is sent', () => {
  const sent = (dialect?: { vllm: boolean }) =>
    responseFormatOf(z.object({ text: z.string().max(20) }), dialect).json_schema.schema!.properties;

  it('bounds a string in plain JSON Schema', () => {
    expect(sent()).toEqual({ text: { type: 'string', maxLength: 20 } });
  });

  it('adds the form that lets xgrammar write escapes for vLLM', () => {
    expect(sent({ vllm: true })).toEqual({ text: { type: 'string', maxLength: 20, anyOf: [{ type: 'string' }] } });
  });

  it('can be put in words', () => {
    expect(describeSchema(schema).split('left out: ')[1]).toBe(
      '{"found": true or false, "kind"?: "list" or "table", "notes": [up to 3 of ' +
        '{"text": string of up to 20 characters, "start": integer, "tags"?: [integer from 0 to 9]}]}',
    );
  });
});

describe('a reply that no grammar held to the schema', () => {
  const one = { text: 'He said "no".', start: 5 };

  it.each([
    ['too long a list', { notes: [one, one, one, one] }, { notes: [one, one, one] }],
    [
      'too long a string',
      { notes: [{ ...one, text: 'a'.repeat(21) }] },
      { notes: [{ ...one, text: `${'a'.repeat(19)}…` }] },
    ],
    ['null for optional fields', { kind: null, notes: [{ ...one, tags: null }] }, { notes: [one] }],
    ['null for a list', { notes: null }, { notes: [] }],
    ['null for a string', { notes: [{ ...one, text: null }] }, { notes: [{ ...one, text: '' }] }],
    ['a missing list', {}, { notes: [] }],
    ['an item without its list', { notes: one }, { notes: [one] }],
    ['numbers in quotes', { notes: [{ ...one, start: '5s', tags: ['0'] }] }, { notes: [{ ...one, tags: [0] }] }],
    ['a boolean in quotes', { found: 'False', notes: [] }, { found: false, notes: [] }],
    ['a choice in capitals', { kind: 'Table', notes: [] }, { kind: 'table', notes: [] }],
  ])('is read despite %s', (_, written, meant) => {
    expect(read({ found: true, ...written })).toEqual({ value: { found: true, ...meant } });
  });

  it('is read despite trailing commas, while those in strings stay', () => {
    expect(readReply('{"found": true, "notes": [{"text": "a,]", "start": 1,},\n]}', schema)).toEqual({
      value: { found: true, notes: [{ text: 'a,]', start: 1 }] },
    });
  });

  it('may be a bare list, if the schema has no other field', () => {
    expect(readReply(JSON.stringify([one]), schema.pick({ notes: true }))).toEqual({ value: { notes: [one] } });
  });

  it.each([
    ['found', { found: 'maybe', notes: [] }],
    ['notes', { found: true, remarks: [one] }],
    ['notes.0.start', { found: true, notes: [{ ...one, start: null }] }],
    ['notes.0.start', { found: true, notes: [{ ...one, start: '' }] }],
    ['notes.0.start', { found: true, notes: [{ ...one, start: '5:30' }] }],
    ['notes.0.text', { found: true, notes: [{ start: 5 }] }],
  ])('is refused where %s would be a guess', (path, written) => {
    expect(read(written)).toEqual({ fault: expect.stringContaining(`(${path}: `) });
  });
});

describe('a reply that was cut off', () => {
  const notes = [
    { text: 'a "b" ]} \\', start: 12 },
    { text: '{[c', start: 345, tags: [1, 2] },
    { text: 'd', start: 6, tags: [3] },
  ];

  it.each([0, 2])('keeps exactly its complete items, wherever the cut falls (indent %i)', (indent) => {
    const text = `\`\`\`json\n${JSON.stringify({ found: true, notes }, null, indent)}`;
    const itemEnds = [...text.matchAll(/(?<=\d|\d\s*\])\s*\}/g)].map((match) => match.index + match[0].length);
    expect(itemEnds).toHaveLength(3);
    for (let length = 1; length <= text.lastIndexOf(']'); length++) {
      const complete = notes.slice(0, itemEnds.filter((end) => end <= length).length);
      expect(readReply(text.slice(0, length), schema, { salvage: true }), text.slice(0, length)).toEqual(
        complete.length > 0
          ? { value: { found: true, notes: complete }, salvaged: true }
          : { fault: expect.any(String) },
      );
    }
  });

  it('drops an unfinished string from a list of strings', () => {
    expect(readReply('{"all": ["one", "tw', z.object({ all: z.array(z.string()) }), { salvage: true })).toEqual({
      value: { all: ['one'] },
      salvaged: true,
    });
  });

  it('is refused unless salvage is asked for, or if a required field never came', () => {
    const list = '"notes": [{"text": "a", "start": 1}, {"te';
    expect(readReply(`{"found": true, ${list}`, schema)).toEqual({ fault: 'was not valid JSON' });
    expect(readReply(`{${list}`, schema, { salvage: true })).toEqual({ fault: 'was not valid JSON' });
  });
});
