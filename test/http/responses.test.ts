import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import OpenAI from 'openai';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { eventually, MEETING, srtOf, useSharedModelStack } from '../support/model-stack.js';
import { replay } from '../support/stand-in-server.js';
import { type Server, startServer } from './server.js';

const KEY = 'a long secret';
const rig = useSharedModelStack();
const ids: Record<string, string> = {};
let server: Server;
let openai: OpenAI;

const BUILDERS = 'When do the builders arrive?';
const VAN = 'Was the van decision postponed?';
const ask = (input: any, more: object = {}) => openai.responses.create({ model: 'sonic', input, ...more });
const partOf = (response: any) => response.output[0].content[0];
const threadOf = async (response: any) => (await rig.stack.sonic.status(response.sonic.run_id)).thread;
const lastPrompt = () => rig.calls('answer').at(-1)!.text;

beforeAll(async () => {
  const transcripts: [string, [number, string][]][] = [
    ['board.srt', MEETING],
    ['garden.srt', [[7, 'The apple trees were pruned in February.']]],
  ];
  for (const [name, lines] of transcripts) {
    writeFileSync(join(rig.folder, name), srtOf(lines));
    ids[name] = (await rig.stack.sonic.index({ video: join(rig.folder, name) })).recording_id;
  }
  await rig.stack.sonic.library.addToCollection('Out/doors', ['garden.srt']);
  server = await startServer(rig.stack, { SONIC_API_KEY: KEY });
  openai = new OpenAI({ baseURL: `${server.url}/v1`, apiKey: KEY });
});
afterAll(() => server.stop());

it('lists the library and each collection as a model', async () => {
  expect((await openai.models.list()).data.map(({ id }) => id)).toEqual(['sonic', 'sonic/collection/Out/doors']);
  expect(await openai.models.retrieve('sonic/recording/board.srt')).toMatchObject({ object: 'model' });
});

it("exports a response by its own id, as by its run's", async () => {
  const { id } = await ask(BUILDERS);
  expect((await rig.stack.cli('export', id)).stdout).toContain(`# ${BUILDERS}`);
});

it('answers from the library, with a link on each mark, and gives the same response again', async () => {
  const response = await ask(BUILDERS, { temperature: 1, instructions: 'Be brief.', metadata: { user: 'ann' } });
  expect(response).toMatchObject({ status: 'completed', model: 'sonic', metadata: { user: 'ann' } });
  expect(response.output_text).toContain('June');
  const [link, ...more] = partOf(response).annotations;
  expect([response.output_text.slice(link.start_index, link.end_index), more]).toEqual(['[board.srt, 0:20]', []]);
  expect(link).toMatchObject({ type: 'url_citation', url: `${server.url}/#/recordings/${ids['board.srt']}?t=20` });
  const { input_tokens, output_tokens, total_tokens } = response.usage!;
  expect(Math.min(input_tokens, output_tokens)).toBeGreaterThan(0);
  expect(total_tokens).toBe(input_tokens + output_tokens);
  expect(await openai.responses.retrieve(response.id)).toEqual(response);
});

it("asks a collection's recordings alone", async () => {
  const response: any = await ask(BUILDERS, { model: 'sonic/collection/out/doors' });
  expect(response.sonic).toMatchObject({ answered: false, recordings: { total: 1 } });
});

it('streams the checked text in numbered events, and again from any of them', async () => {
  const stream = openai.responses.stream({ model: 'sonic/recording/board.srt', input: BUILDERS });
  const events: any[] = [];
  for await (const event of stream) events.push(structuredClone(event));
  expect(events.map(({ type }) => type.replace('response.', ''))).toEqual([
    'created',
    'in_progress',
    'output_item.added',
    'content_part.added',
    'output_text.delta',
    'output_text.annotation.added',
    'output_text.done',
    'content_part.done',
    'output_item.done',
    'completed',
  ]);
  expect(events.map((event) => event.sequence_number)).toEqual(events.map((_, i) => i));
  const final = await stream.finalResponse();
  expect(final.output_text).toBe('Builders arrive in June and stay eight weeks [0:20].');
  expect(events.map(({ delta = '' }) => delta).join('')).toBe(final.output_text);

  const rest: any[] = [];
  for await (const event of await openai.responses.retrieve(final.id, { stream: true, starting_after: 3 }))
    rest.push(event);
  expect(rest).toEqual(events.slice(4));
});

describe.each(['sonic', 'sonic/recording/board.srt'])('a chat with %s', (model) => {
  it('goes on in its thread, and branches from an earlier answer without the later ones', async () => {
    const first = await ask(BUILDERS, { model });
    const second = await ask(VAN, { model, previous_response_id: first.id });
    expect(lastPrompt()).toContain(`Q: ${BUILDERS}`);
    expect([second.previous_response_id, await threadOf(second)]).toEqual([first.id, await threadOf(first)]);

    const branch = await ask('Who approved the budget?', { model, previous_response_id: first.id });
    expect(lastPrompt()).toContain(`Q: ${BUILDERS}`);
    expect(lastPrompt()).not.toContain(VAN);
    expect(await threadOf(branch)).not.toBe(await threadOf(first));
  });

  it('is remembered when the client sends all of it again, also the turns that another model answered', async () => {
    const chat: any[] = [
      { role: 'system', content: 'Be kind.' },
      { role: 'user', content: 'Who is the treasurer?' },
      { role: 'assistant', content: 'Okafor is.' },
      { role: 'user', content: [{ type: 'input_text', text: BUILDERS }] },
    ];
    const first = await ask(chat, { model });
    expect(lastPrompt()).toContain('Q: Who is the treasurer? A: Okafor is.');
    const answer = model === 'sonic' ? first.output[0] : { type: 'item_reference', id: first.output[0]!.id };
    const second = await ask([...chat, answer, { role: 'user', content: VAN }], { model });
    expect(lastPrompt()).toMatch(/Okafor is.*Q: When do the builders/s);
    expect(await threadOf(second)).toBe(await threadOf(first));
  });
});

it('answers at once in the background, and can be cancelled', async () => {
  rig.script = () => new Promise(() => undefined);
  const begun = await ask(VAN, { background: true });
  expect(begun).toMatchObject({ status: 'in_progress', output: [] });
  await expect(ask('And then?', { previous_response_id: begun.id })).rejects.toMatchObject({ status: 409 });
  await eventually(() => expect(rig.calls('answer')).not.toEqual([]));
  expect((await openai.responses.cancel(begun.id)).status).toBe('cancelled');
});

it('reports a run that fails, and keeps the SDK from asking again', async () => {
  rig.script = () => replay('wrong-api-key');
  const request = { model: 'sonic/recording/garden.srt', input: 'When were the trees pruned?' };
  await expect(openai.responses.create(request)).rejects.toMatchObject({ status: 500, type: 'server_error' });
  expect(await rig.stack.sonic.runs({ state: 'failed' })).toHaveLength(1);
  const events: any[] = [];
  for await (const event of await openai.responses.create({ ...request, stream: true })) events.push(event);
  expect(events.at(-1)).toMatchObject({
    type: 'response.failed',
    response: { error: { message: expect.stringMatching(/key/i) } },
  });
});

const image = { role: 'user', content: [{ type: 'input_image', image_url: 'data:,' }] };
it.each([
  [{ model: 'gpt-4o' }, { status: 404, code: 'model_not_found', param: 'model' }],
  [{ model: 'sonic/collection/none' }, { status: 404, code: 'model_not_found' }],
  [{ previous_response_id: 'resp_../x' }, { status: 400, code: 'previous_response_not_found' }],
  [{ input: ' ' }, { status: 400, message: expect.stringContaining('empty') }],
  [{ input: 7 }, { status: 400, param: 'input' }],
  [{ input: [{ role: 'assistant', content: 'Hello.' }] }, { status: 400, param: 'input' }],
  [{ input: [image] }, { status: 400, code: 'unsupported_value' }],
  [{ text: { format: { type: 'json_object' } } }, { status: 400, param: 'text.format' }],
  [{ tool_choice: 'required' }, { status: 400, param: 'tool_choice' }],
])("refuses %j in OpenAI's shape", async (fault, error) => {
  await expect(ask(BUILDERS, fault)).rejects.toMatchObject({ type: 'invalid_request_error', ...error });
});

it('refuses a wrong key as the SDK expects', async () => {
  await expect(openai.withOptions({ apiKey: 'wrong' }).models.list()).rejects.toMatchObject({
    status: 401,
    code: 'invalid_api_key',
  });
});
