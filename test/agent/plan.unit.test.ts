import { expect, it } from 'vitest';
import { makePlan } from '../../src/agent/planning/plan.js';
import { settingsSchema } from '../../src/domain/settings.js';

const plan = (request: any, engine: any = 'server') =>
  makePlan(
    { video: 'v', ...request },
    { durationSec: 1200, video: {} as any, warnings: [] },
    { settings: settingsSchema.parse({}), engine },
  );

it.each([
  ['What happens in the last 5 minutes?', { start: 900, end: 1200 }],
  ['What is said from 1:30 to 2:00?', { start: 90, end: 120 }],
  ['Who spoke last in the first 5 minutes?', { start: 0, end: 300 }],
])('finds the range of %j', (query, range) =>
  expect(plan({ query }).plan.question).toMatchObject({ range, ranged: true }),
);

it('takes no time from an ordinal', () =>
  expect(plan({ query: 'What does the second speaker want?' }).plan.question.ranged).toBe(false));

it("lets flags overrule the question's own range", () => {
  expect(plan({ query: 'What is said between 40:00 and 50:00?', from: 10, to: 20 }).plan.question.range).toEqual({
    start: 10,
    end: 20,
  });
});

it('prefers multi-step to reasoning, and reasoning to a direct answer', () => {
  const modes = [{ all_features: true }, { reasoning: true }, { reflection: true }].map(
    (flags) => plan({ query: 'Why?', ...flags }).plan.mode,
  );
  expect(modes).toEqual(['multi_step', 'chain_of_thought', 'direct']);
});

it('names the mode that really runs under the local engine, and says why', () => {
  const { plan: planned, warnings } = plan({ query: 'Why?', all_features: true }, 'local');
  expect(planned.mode).toBe('direct');
  expect(warnings.join(' ')).toMatch(/Reasoning needs a model.*Multi-step needs a model.*Reflection needs a model/);
});

it('lets an input set limits, and refuses what it does not know', () => {
  expect(plan({ query: 'Why?', settings: { planning: { max_steps: 3 } } }).plan.settings.planning.max_steps).toBe(3);
  expect(() => plan({ query: 'Why?', settings: { planning: { steps: 3 } } })).toThrow(
    /settings.planning.steps is not a setting/,
  );
  expect(() => plan({ query: 'x'.repeat(8001) })).toThrow(/limits.max_question_chars/);
});
