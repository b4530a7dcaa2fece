import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { MEETING, srtOf, useSharedModelStack } from '../support/model-stack.js';
import { perceive } from '../support/stand-in-agent.js';
import { errorReply } from '../support/stand-in-server-replies.js';

// The least that a server can be: it states no modalities, takes no media and no schema, and has a small context.
const rig = useSharedModelStack({}, { contextTokens: 4096 });

const FORMS = {
  statements: 'answer',
  claim_1: 'check',
  steps: 'plan',
  strengths: 'score',
  chapters: 'chapters',
  title: 'chapter',
};
function textOnly(request) {
  if (request.body.response_format || request.parts.some(({ type }) => type !== 'text'))
    return errorReply(400, 'Bad request');
  const form = /^Reply with only JSON.*/m.exec(request.text)?.[0] ?? '';
  return form
    ? perceive({ ...request, schemaName: Object.entries(FORMS).find(([field]) => form.includes(`"${field}"`))![1] })
    : 'OK';
}
const captionCalls = () => rig.model.requests.filter(({ text }) => text.includes('Describe it for a search index'));

it('finds out that the model takes text only, says so, and asks it for no caption again', async () => {
  rig.script = textOnly;
  const video = await rig.video('meeting.mp4', { durationSec: 180 });
  writeFileSync(join(rig.folder, 'meeting.srt'), srtOf(MEETING));
  const first = await rig.stack.sonic.ask({ video, query: 'Which budget?' });
  expect(first.citations[0]).toMatchObject({ start: 5, source: 'subtitles', verified: true });
  expect(first.warnings).toEqual([expect.stringContaining('no pictures'), expect.stringContaining('no sound')]);
  expect(first.evidence).toMatchObject({ frames: 0, windows: 0, unread_windows: [] });

  rig.model.requests.length = 0;
  expect((await rig.stack.sonic.index({ video })).warnings).toEqual(first.warnings);
  const second = await rig.stack.sonic.ask({ video, query: 'When do the builders arrive?', all_features: true });
  expect(second.statements).toMatchObject([{ status: 'supported', citations: [{ start: 20, source: 'subtitles' }] }]);
  expect(second.usage.model_calls).toBe(rig.model.requests.length);
  expect(captionCalls()).toEqual([]);
  expect(rig.model.requests.filter(({ text }) => /"look"|- look:/.test(text.split('Reply with only')[0]!))).toEqual([]);
});

it("takes no account of the model's as something seen", async () => {
  const invented = { quote: '', start: 100, end: 104, text: 'A heron lands on the roof.' };
  const seen = { seen: invented.text, verdict: 'supported', found: true, start: 100, end: 104 };
  rig.script = (request) => {
    if (request.text.includes('"statements"')) return { answered: true, statements: [invented] };
    return request.text.includes('<claim') ? { ...seen, claim_1: seen } : textOnly(request);
  };
  const video = join(rig.folder, 'meeting.mp4');
  const result = await rig.stack.sonic.ask({ video, query: 'When does the heron land?', reflection: true });
  expect(result.statements).toMatchObject([{ status: 'unconfirmed', citations: [{ source: 'subtitles' }] }]);
  expect(result.citations.filter(({ verified }) => verified)).toEqual([]);
});

it('keeps what a model wrote before it began to repeat itself', async () => {
  const [start, text] = MEETING[0]!;
  rig.script = () => ({ answered: true, statements: Array(99).fill({ quote: text, start, end: start + 4, text }) });
  const result = await rig.stack.sonic.ask({ video: join(rig.folder, 'meeting.mp4'), query: 'Which budget, again?' });
  expect(result).toMatchObject({ statements: [{ text, status: 'supported' }], usage: { model_calls: 1 } });
  expect(result.warning_codes).toContain('reply_cut_off');
});

it('ends at once when there is no text to read', async () => {
  rig.script = textOnly;
  const video = await rig.video('wordless.mp4', { durationSec: 5 });
  await expect(rig.stack.sonic.ask({ video, query: 'What is shown?' })).rejects.toThrow(
    'Set perception.speech and perception.screen_text to true',
  );
  expect(rig.model.requests).toEqual([]);
});

it('answers about ten hours in every mode, within 4,096 tokens', async () => {
  const lines = Array.from({ length: 1200 }, (_, i): [number, string] => [i * 30, `Item ${i} is read out and noted.`]);
  lines[1000] = [30_000, 'The harbour dredging costs nine million.'];
  lines[200] = [6000, 'The ferry timetable changes in March.'];
  const video = join(rig.folder, 'long.srt');
  writeFileSync(video, srtOf(lines));
  rig.script = textOnly;
  const query = 'What does the harbour dredging cost, and when does the ferry timetable change?';
  for (const mode of [{}, { reasoning: true }, { multi_step: true }, { all_features: true }]) {
    const result = await rig.stack.sonic.ask({ video, query, ...mode });
    expect(result.citations[0]).toMatchObject({ start: expect.toBeOneOf([6000, 30_000]), verified: true });
    expect(result.warning_codes).not.toContain('step_failed');
  }
  const summary = await rig.stack.sonic.ask({ video, query: 'Summarize this.' });
  expect(summary.chapters!.at(-1)!.end).toBeGreaterThan(35_900);
  expect(summary.warning_codes).not.toContain('step_failed');
  expect(rig.model.refused).toEqual([]);
});
