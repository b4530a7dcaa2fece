import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { tempDir } from '../support/temp.js';
import { breaksOfSurface } from './compare.js';
import { typesSurface } from './surfaces/types.js';

const API = `
export interface Question { query: string; range?: { from?: number | string }; tags?: readonly string[] }
export type Answer = { response: string; citations: { start: number; quote?: string }[]; mode: 'a' | 'b' };
export interface Options { settings?: Record<string, unknown>; onEvent?(event: { step: number }): void }
export declare class Client {
  private secret;
  private constructor();
  static open(home?: string): Promise<Client>;
  ask(question: Question, options?: Options): Promise<Answer>;
  fork(step: number | string): AsyncGenerator<string>;
  close(): void;
}
export declare const version: string;
export {};
`;

function surfaceOf(declarations: string) {
  const file = join(tempDir(), 'index.d.ts');
  writeFileSync(file, declarations);
  return typesSurface(file, { types: [] });
}

const before = surfaceOf(API);

function breaksAfter(...edits: [from: string, to: string][]): string {
  for (const [from] of edits) expect(API).toContain(from);
  return breaksOfSurface(before, surfaceOf(edits.reduce((text, [from, to]) => text.replace(from, to), API))).join('\n');
}

describe('the comparison of declarations', { timeout: 60_000 }, () => {
  it('passes additions, wider inputs and changes to what is private', () => {
    const breaks = breaksAfter(
      ['query: string;', 'query?: string | string[]; language?: string;'],
      ['response: string;', 'response: string; statements: string[];'],
      ["'a' | 'b'", "'a' | 'b' | 'c'"],
      ['{ step: number }', '{ step: number; stage: string }'],
      ['private secret;', 'private other; rename(name: string): void;'],
      ['open(home?: string)', 'open(folder?: string, quiet?: boolean)'],
      ['export {};', 'export type Speaker = string;'],
    );
    expect(breaks).toBe('');
  });

  it.each([
    ['a type that is no longer exported', 'export type Answer', 'type Answer', 'Answer: removed'],
    ['a value that is no longer exported', 'export declare const', 'declare const', 'typeof version: removed'],
    ['a removed method', 'close(): void;', '', 'Client: output.close: removed'],
    ['a method made private', 'close(): void;', 'private close;', 'Client: output.close: removed'],
    ["a method's narrowed parameter", 'step: number | string', 'step: number', 'fork(…).1: can no longer be string'],
    ['a parameter made required', 'home?: string', 'home: string', 'open(…).1: now required'],
    ['a removed optional key deep in an input', 'from?: number | string', '', 'Question: input.range.from: removed'],
    ['a removed optional key deep in a result', 'quote?: string', '', 'ask()[].citations[].quote: removed'],
    ['a new required input', 'query: string;', 'query: string; key: string;', 'Question: input.key: now required'],
    ['a result that may be absent', 'response: string', 'response?: string', 'Answer: output.response: now optional'],
    ['a changed type in a result', 'start: number', 'start: string', 'start: can no longer be number'],
    ['a result that became any', 'start: number', 'start: any', 'start: can no longer be number'],
    ['a changed type of what is yielded', 'AsyncGenerator<string>', 'AsyncGenerator<number>', 'fork()[]: can no'],
    ['less for a callback', '{ step: number }', '{ step?: number }', 'onEvent(…).1.step: now optional'],
    ['a list that must be mutable', 'readonly string[]', 'string[]', 'tags: can no longer be ReadonlyArray'],
    ['free keys that became fixed', 'Record<string, unknown>', '{ a?: 1 }', 'settings.[key]: removed'],
  ])('fails for %s', (_, from, to, expected) => {
    expect(breaksAfter([from, to])).toContain(expected);
  });
});
