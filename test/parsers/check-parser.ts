// Checks one parser, in a process of its own so that its memory can be capped and a hang can be ended.
// Usage: check-parser.ts PARSER FOLDER
import assert from 'node:assert/strict';
import { writeSync } from 'node:fs';
import fc from 'fast-check';
import { GROWTH } from './growth.js';
import { mutantsOf } from './mutations.js';
import { PARSERS, refusalOf } from './parsers.js';

const [name, folder] = process.argv.slice(2);
const parser = PARSERS[name];
const seed = Number(process.env.SONIC_FUZZ_SEED ?? 1);
const numRuns = Number(process.env.SONIC_FUZZ_RUNS ?? 60) * Math.max(4, parser.samples.length);
/** At once, so that the last line names the case that hung or crashed. */
const announce = (text: string) => writeSync(1, `${text}\n`);

announce('the samples');
for (const sample of parser.samples) assert.equal(await refusalOf(parser, Buffer.from(sample), folder), undefined);

announce(`${numRuns} mutations`);
const isHandled = async (input: Buffer) => void (await refusalOf(parser, input, folder));
await fc.assert(fc.asyncProperty(mutantsOf(parser.samples), isHandled), { seed, numRuns });

for (const [title, [make, expected]] of Object.entries(GROWTH[name] ?? {})) {
  announce(title);
  const refusal = await refusalOf(parser, Buffer.from(make()), folder);
  if (expected) assert.match(refusal ?? 'It was read.', expected);
  else assert.equal(refusal, undefined);
}
announce('done');
