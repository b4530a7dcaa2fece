import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import { expect, it } from 'vitest';

const { Color, getContrast } = (axe as any).commons.color;
const WCAG_AA = 4.5;

/** The light and the dark value of each custom property whose name matches. */
function coloursIn(file: string, name: string) {
  const css = readFileSync(new URL(`../../src/web/styles/${file}`, import.meta.url), 'utf8');
  return [...css.matchAll(new RegExp(`--(?:${name}): light-dark\\((#\\w+), (#\\w+)\\)`, 'g'))].map((all) =>
    all.slice(1),
  );
}

// The browser tests meet only a few of these pairs.
it("keeps every speaker's name readable on every background of a line", () => {
  const [voices, grounds] = [
    coloursIn('speakers.css', 'voice'),
    coloursIn('base.css', 'page|surface|sunken|accent-soft'),
  ];
  expect([voices.length, grounds.length]).toEqual([8, 4]);
  const pairs = voices.flatMap((voice) =>
    grounds.flatMap((ground) => [0, 1].map((theme) => [ground[theme], voice[theme]])),
  );
  const faint = pairs.filter((pair) => !(getContrast(...pair.map((hex) => new Color().parseString(hex))) >= WCAG_AA));
  expect(faint).toEqual([]);
});
