import getPort from 'get-port';
import { pino } from 'pino';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { checkTranscriber } from '../../src/client/admin/check-models.js';
import { SetupError } from '../../src/domain/errors.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { RequestFailedError } from '../../src/model/errors.js';
import { SAMPLE_WAV } from '../../src/model/sample.js';
import { createTranscriber } from '../../src/model/served-transcriber.js';
import { refusal, startTranscriber } from '../support/stand-in-transcriber.js';
import { silence } from './fixtures.js';

const { wav } = silence(2) as { wav: Buffer };

function connect(url: string, transcriber = {}, apiKeys = {}) {
  const settings = settingsSchema.parse({ transcriber: { vllm_base_url: url, ...transcriber } });
  const created = createTranscriber(settings, { apiKeys, log: pino({ enabled: false }) })!;
  onTestFinished(() => created.close());
  return created;
}

describe('a request', () => {
  it('holds the sound, the only model listed, the language and extra_body, under its own key alone', async () => {
    const { url, uploads } = await startTranscriber();
    const transcriber = connect(url, { extra_body: { prompt: 'Sonic' } }, { model: 'main', transcriber: 'own' });
    expect(await transcriber.transcribe(wav, { given: 'de' }, {})).toBe('Some words.');
    await connect(url, {}, { model: 'main' }).transcribe(wav, {}, {});
    expect(uploads).toMatchObject([{ seconds: 2, authorization: 'Bearer own' }, { authorization: undefined }]);
    expect(uploads.map(({ fields }) => fields)).toEqual([
      { model: 'whisper', response_format: 'json', language: 'de', prompt: 'Sonic' },
      { model: 'whisper', response_format: 'json' },
    ]);
  });

  it('needs no list of models if the model is named, and asks for the name otherwise', async () => {
    const { url } = await startTranscriber(undefined, { models: null });
    expect(await connect(url, { model_path: 'base' }).transcribe(wav, {}, {})).toBe('Some words.');
    await expect(connect(url).name({})).rejects.toThrow('Set transcriber.model_path');
    const several = await startTranscriber(undefined, { models: ['small', 'large'] });
    await expect(connect(several.url).name({})).rejects.toThrow(/transcriber.model_path.*small, large/);
  });

  it('drops verbose_json and a guessed language for good once they are refused', async () => {
    const { url, uploads } = await startTranscriber(({ fields }) =>
      fields.response_format === 'json' && !fields.language
        ? 'Ja.'
        : refusal(400, "response_format 'verbose_json' is not compatible with model 'gpt-4o-transcribe'"),
    );
    const transcriber = connect(url);
    for (const _ of [1, 2]) {
      expect(await transcriber.detectLanguage(wav, {})).toEqual({ text: 'Ja.' });
      expect(await transcriber.transcribe(wav, { guessed: 'nn' }, {})).toBe('Ja.');
    }
    expect(uploads).toHaveLength(2 + 4);
  });

  it('waits for a slot, and can be cancelled in flight', async () => {
    const { url, uploads } = await startTranscriber(() => new Promise(() => {}));
    const [transcriber, stop] = [connect(url, { max_parallel: 2 }), new AbortController()];
    const all = Promise.allSettled([1, 2, 3].map(() => transcriber.transcribe(wav, {}, { signal: stop.signal })));
    await vi.waitUntil(() => uploads.length >= 2, { timeout: 60_000 });
    stop.abort('cancelled');
    expect(await all).toEqual(Array(3).fill({ status: 'rejected', reason: 'cancelled' }));
    expect(uploads).toHaveLength(2);
  });
});

describe('a failure', () => {
  it.each([
    ['a wrong key', () => refusal(401, 'Incorrect API key provided: secret-key'), 'SONIC_TRANSCRIBER_API_KEY'],
    ['no credit', () => refusal(429, 'You exceeded your current quota', { code: 'insufficient_quota' }), 'no credit'],
    ['a wrong model', () => refusal(404, 'The model `x` does not exist.'), 'Set transcriber.model_path'],
    ['no such route', () => new Response('404 page not found', { status: 404 }), 'SONIC_TRANSCRIBER_URL'],
    [
      'a long Retry-After',
      () => refusal(429, 'Slow down', {}, { 'retry-after': '7200' }),
      'transcriber.wait_for_server',
    ],
  ])('ends the run after one request on %s', async (_, respond, advice) => {
    const { url, uploads } = await startTranscriber(respond);
    const error = await connect(url, {}, { transcriber: 'secret-key' })
      .transcribe(wav, {}, {})
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SetupError);
    expect(error.message).toContain(advice);
    expect(error.message).not.toContain('secret-key');
    expect(uploads).toHaveLength(1);
  });

  it.each([
    ['--language', SetupError, ({ fields }) => fields.language],
    ['transcriber.extra_body', SetupError, ({ fields }) => fields.seed],
    ['transcriber.model_path a speech model', SetupError, () => true],
    ['some of this speech', RequestFailedError, ({ seconds }) => seconds > 1],
  ])('is traced to %s', async (cause, kind, refuses) => {
    const { url } = await startTranscriber((upload) => (refuses(upload) ? refusal(400, 'No.') : 'Yes.'));
    const reply = connect(url, { extra_body: { seed: 1 } }).transcribe(wav, { given: 'cy' }, {});
    await expect(reply).rejects.toThrow(kind);
    await expect(reply).rejects.toThrow(cause);
  });

  it('is a web page in place of a transcription', async () => {
    const { url } = await startTranscriber(() => new Response('<html>Sign in</html>'));
    await expect(connect(url).transcribe(wav, {}, {})).rejects.toThrow(/other than a transcription.*TRANSCRIBER_URL/);
  });

  it("of the server's own is tried again, and then costs only that speech", async () => {
    const { url, uploads } = await startTranscriber(({ seconds }, number) =>
      number === 1 || seconds === 2 ? refusal(500, 'Oops') : 'Yes.',
    );
    const transcriber = connect(url);
    expect(await transcriber.transcribe(SAMPLE_WAV, {}, {})).toBe('Yes.');
    await expect(transcriber.transcribe(wav, {}, {})).rejects.toThrow(RequestFailedError);
    expect(uploads.filter(({ seconds }) => seconds === 2)).toHaveLength(4);
  });

  it('of every request, behind a list of models that still answers, is waited out', async () => {
    const { url } = await startTranscriber((_, number) => (number > 1 && number < 9 ? refusal(500, 'Oops') : 'Yes.'));
    const transcriber = connect(url);
    await transcriber.transcribe(wav, {}, {});
    expect(await transcriber.transcribe(wav, {}, {})).toBe('Yes.');
  });

  it('with Retry-After is left alone for that long', async () => {
    const { url, uploads } = await startTranscriber((_, number) =>
      number === 1 ? refusal(429, 'Rate limit reached', {}, { 'retry-after': '1' }) : 'Yes.',
    );
    expect(await connect(url).transcribe(wav, {}, {})).toBe('Yes.');
    expect(uploads[1]!.at - uploads[0]!.at).toBeGreaterThanOrEqual(990);
  });

  it('to connect is waited out with a notice, for up to wait_for_server', async () => {
    const port = await getPort({ host: '127.0.0.1' });
    const [url, notices] = [`http://127.0.0.1:${port}`, [] as string[]];
    await expect(connect(url, { wait_for_server: 0.2 }).transcribe(wav, {}, {})).rejects.toThrow(
      /refused the connection.*transcriber.wait_for_server/,
    );
    const reply = connect(url).transcribe(wav, {}, { notify: (notice) => notice && notices.push(notice.text) });
    await vi.waitFor(() => expect(notices.join()).toContain('SONIC_TRANSCRIBER_URL'), { timeout: 60_000 });
    await startTranscriber(undefined, { port });
    expect(await reply).toBe('Some words.');
  });

  it('to answer within request_timeout is sent again', async () => {
    const { url } = await startTranscriber((_, number) => (number === 1 ? new Promise(() => {}) : 'Yes.'));
    expect(await connect(url, { request_timeout: 0.5 }).transcribe(wav, {}, {})).toBe('Yes.');
  });
});

it('tells sonic doctor what works, and what does not', async () => {
  const check = (url: string) =>
    checkTranscriber({
      settings: settingsSchema.parse({ transcriber: { vllm_base_url: url } }),
      config: {},
      work: {},
    } as any);
  const { url } = await startTranscriber(() => ({ text: '', language: 'english' }));
  expect(await check(url)).toEqual(['ok', 'whisper transcribes, and names the language']);
  const unpaid = await startTranscriber(() => refusal(402, 'Insufficient credits'));
  await expect(check(unpaid.url)).rejects.toThrow('no credit');
  await expect(check(`${url},127.0.0.1:${await getPort()}`)).rejects.toThrow('refused the connection');
});
