import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { settingsSchema } from '../../src/domain/settings.js';
import { queueOf } from '../../src/embedded-temporal/queue.js';
import { TokenBudget } from '../../src/store/token-budget.js';
import { tempDir } from '../support/temp.js';

afterEach(() => vi.useRealTimers());

async function budgetOf(maxTokens: number | undefined) {
  const folder = tempDir();
  const budget = new TokenBudget(folder);
  await budget.begin(maxTokens);
  return { folder, budget, admit: new TokenBudget(folder).admitter(50) };
}
const size = { promptTokens: 100, replyTokens: 50 };

it('passes the limit by less than one reply, however many requests come at once', async () => {
  const { admit } = await budgetOf(1000);
  const outcomes = await Promise.allSettled(Array.from({ length: 20 }, async () => (await admit(size))(150)));
  expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(7);
  expect(outcomes.findLast(({ status }) => status === 'rejected')).toMatchObject({
    reason: { name: 'BudgetError', message: expect.stringMatching(/budget of 1,000 tokens.*1,050 were spent/) },
  });
});

it('waits for a reply in flight, which may leave room', async () => {
  const { admit } = await budgetOf(220);
  const settle = await admit(size);
  const second = admit(size);
  await settle(110);
  await (await second)(110);
  await expect(admit(size)).rejects.toThrow('220 were spent');
});

it('admits nothing after a refusal, until the limit changes', async () => {
  const { budget, admit } = await budgetOf(80);
  await expect(admit(size)).rejects.toThrow(/0 were spent.*about 100\. That is more than the whole budget/);
  await expect(admit({ promptTokens: 1, replyTokens: 1 })).rejects.toThrow('budget of 80');
  await budget.setLimit(100);
  await (await admit(size))(0);
});

it('counts the request of a worker that died as spent, and does not wait for it for ever', async () => {
  const { admit } = await budgetOf(200);
  vi.useFakeTimers({ toFake: ['Date', 'setInterval'] });
  await admit(size);
  vi.setSystemTime(Date.now() + 60_000);
  await expect(admit(size)).rejects.toThrow(': 0 were spent, up to 150 more were lost with a worker');
});

it("takes the worker's limit where the attempt has none", async () => {
  await expect((await budgetOf(undefined)).admit(size)).rejects.toThrow('budget of 50');
});

it('stops at a damaged file, and starts again with a new attempt', async () => {
  const { folder, budget, admit } = await budgetOf(1000);
  writeFileSync(join(folder, 'budget.json'), '{');
  await expect(admit(size)).rejects.toThrow('is damaged');
  await budget.begin(1000);
  await (await admit(size))(0);
});

it('may be written as its messages write it', () => {
  const read = (max_tokens: string) => settingsSchema.safeParse({ limits: { max_tokens } }).data?.limits.max_tokens;
  expect(['1,200,000', '200_000', '200 000', '1,5', '200k'].map(read)).toEqual([
    1_200_000,
    200_000,
    200_000,
    undefined,
    undefined,
  ]);
});

it('has no say in the task queue', () => {
  const queue = (limits: object) => queueOf(settingsSchema.parse({ limits }), {});
  expect(queue({ max_tokens: 5 })).toBe(queue({}));
  expect(queue({ max_question_chars: 5 })).not.toBe(queue({}));
});
