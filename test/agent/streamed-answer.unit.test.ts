import fc from 'fast-check';
import { expect, it } from 'vitest';
import { textSoFar } from '../../src/agent/steps/streamed-answer.js';

it('reads the text out of a reply that stops anywhere', () => {
  const reply = JSON.stringify({
    statements: [{ quote: 'q', text: 'Café "au" lait.' }, { text: 'Two\u001b[2J' }],
  }).replace('é', '\\u00e9');
  const whole = 'Café "au" lait. Two[2J';
  for (let length = 0; length <= reply.length; length++)
    expect(whole.startsWith(textSoFar(reply.slice(0, length)))).toBe(true);
  expect(textSoFar(reply)).toBe(whole);
});

it.each([
  ['a code fence', '```json\n{"statements": [{"text": "It passed."}]}\n```'],
  ['thinking', '<think>Perhaps {"statements": [{"text": "No."}]}?</think>{"statements": [{"text": "It passed.'],
  ['a raw line break', '{"statements": [{"text": "It\npassed."}, {"quo'],
  ['a quote that looks like JSON', JSON.stringify({ statements: [{ quote: '"text": "No."', text: 'It passed.' }] })],
])('shows only the statements of a reply with %s', (_, reply) => expect(textSoFar(reply)).toBe('It passed.'));

it('shows nothing of a reply that is not an answer', () => {
  const pieces = fc.constantFrom('{', '}', '[', ']', '"', ':', ',', '\\', '"statements"', '-', '1e', 'tru', ' ');
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 30 }), (parts) => textSoFar(parts.join('')) === ''),
    { seed: 3, numRuns: 500 },
  );
});

it('shows nothing of a reply that opens brackets without end', () => {
  expect(textSoFar(`{"statements":${'['.repeat(1_000_000)}`)).toBe('');
});
