import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packWarnings, WARNING_CODES, warningsOf } from '../../src/domain/warnings.js';

it('keeps each code beside its message when repeats are dropped, and marks those of release 1.0', () => {
  const cut = { warnings: ['Cut off.'], warning_codes: ['cut_off'] };
  expect(packWarnings([cut, { warnings: ['Old.'] }, cut, {}].flatMap(warningsOf))).toEqual({
    warnings: ['Cut off.', 'Old.'],
    warning_codes: ['cut_off', 'unknown'],
  });
});

it('has every code in the manual', () => {
  const manual = readFileSync(new URL('../../docs/commands.md', import.meta.url), 'utf8');
  expect(WARNING_CODES.filter((code) => !manual.split('## Warnings')[1].includes(`\`${code}\``))).toEqual([]);
});
