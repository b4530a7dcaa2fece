import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { download } from '../../activities/download.js';
import { readBatchSpec } from '../../src/batch/batch-spec.js';
import { assertAllowed } from '../../src/domain/allowed-urls.js';
import { settingsSchema } from '../../src/domain/settings.js';
import { showUrl } from '../../src/domain/urls.js';
import { holdLinks, LinkCollector } from '../../src/download/links.js';
import { Store } from '../../src/store/store.js';
import { filesIn } from '../release/home/files.js';
import { tempDir } from '../support/temp.js';
import { file, page, redirectTo, startOrigin, transcript } from './origin.js';

const [ROOF, VAN] = [transcript('The roof leaks.'), transcript('The van is late.')];

/** The client's part and the activity's, in a new home. */
function newHome({ allowed = undefined as string[] | undefined, limits = {} } = {}) {
  const store = new Store(tempDir());
  let runs = 0;
  const fetchUrl = async (video: string, work = {}) => {
    const [collector, runId] = [new LinkCollector(store, allowed), `run-${++runs}`];
    const request = await collector.withReferences({ video });
    await holdLinks(store, runId, collector.links);
    const { files, ...report } = await download(
      { store, settings: settingsSchema.parse({ limits }) },
      { runId, request },
      work,
    );
    return { ...files, ...report, text: readFileSync(files.video!, 'utf8') };
  };
  return {
    store,
    fetchUrl,
    arriving: () => filesIn(join(store.home, 'downloads')).filter((name) => /^arriving/.test(name)),
  };
}

describe('a download', () => {
  it('is kept in the library under its name, with progress, and its URL is not', async () => {
    const [{ url }, { store, fetchUrl, arriving }, notify] = [await startOrigin(file(ROOF)), newHome(), vi.fn()];
    const got = await fetchUrl(`${url}/a/Si%C3%A2n%201.vtt?token=hush`, { notify });
    const [{ recording }] = (await store.entries()) as any;
    expect(got).toMatchObject({ text: ROOF, name: 'Siân 1.vtt', video: recording.file });
    expect(recording.file).toBe(join(store.folderOf(recording.id), 'upload/recording'));
    expect(notify).toHaveBeenCalledWith({ text: 'Downloading Siân 1.vtt', done: ROOF.length, total: ROOF.length });
    expect(filesIn(store.home).filter((name) => readFileSync(join(store.home, name)).includes('hush'))).toEqual([]);
    expect(arriving()).toEqual([]);
  });

  it("takes the server's name for it, without folders", async () => {
    const { url } = await startOrigin(
      file(ROOF, { headers: { 'content-disposition': 'attachment; filename="../Roof.vtt"' } }),
    );
    expect((await newHome().fetchUrl(`${url}/get?id=1`)).name).toBe('Roof.vtt');
  });

  it('goes on after each dropped connection', async () => {
    const origin = await startOrigin(file(ROOF, { after: 2100 }));
    expect((await newHome().fetchUrl(`${origin.url}/a.vtt`)).text).toBe(ROOF);
    expect(origin.headers('range')).toEqual([undefined, 'bytes=2099-']);
  });

  it.each([
    ['the same file', file(ROOF), ROOF, [200, 206]],
    ['a changed file', file(VAN), VAN, [200, 200]],
    ['a changed file on a server that ignores If-Range', file(VAN, { ignoresIfRange: true }), VAN, [200, 206, 200]],
  ])('that was stopped is taken up by a link signed anew, and gives %s', async (_, next, text, statuses) => {
    const [origin, { fetchUrl }] = [await startOrigin(file(ROOF, { after: 100, hang: true })), newHome()];
    const stop = new AbortController();
    const work = { signal: stop.signal, notify: ({ done }: any) => done === 100 && stop.abort() };
    await expect(fetchUrl(`${origin.url}/a.vtt?X-Amz-Signature=1`, work)).rejects.toThrow(/abort/);
    origin.handle = next;
    expect((await fetchUrl(`${origin.url}/a.vtt?X-Amz-Signature=2`)).text).toBe(text);
    expect(origin.statuses()).toEqual(statuses);
  });

  it('is made once for runs at once and runs later, and again when the file has changed or was removed', async () => {
    const [origin, { store, fetchUrl }] = [await startOrigin(file(ROOF)), newHome()];
    const url = `${origin.url}/a.vtt`;
    await Promise.all([fetchUrl(url), fetchUrl(url)]);
    expect(origin.statuses()).toEqual([200, 304]);
    origin.handle = file(VAN);
    expect((await fetchUrl(url)).text).toBe(VAN);
    for (const { recording } of await store.entries()) await store.remove(recording.id);
    expect((await fetchUrl(url)).text).toBe(VAN);
    expect(origin.statuses()).toEqual([200, 304, 200, 200]);
  });

  it('stands in for its own link once that has expired, but not for another', async () => {
    const [origin, { fetchUrl }] = [await startOrigin(file(ROOF)), newHome()];
    const signed = (signature: string) =>
      `${origin.url}/a.vtt?X-Amz-Date=20200102T030405Z&X-Amz-Expires=60&X-Amz-Signature=${signature}`;
    await fetchUrl(signed('one'));
    origin.handle = (request, response) => void response.writeHead(403).end(`<Error>${request.url}</Error>`);
    expect(await fetchUrl(signed('one'))).toMatchObject({ text: ROOF, warning_codes: ['earlier_download'] });
    await expect(fetchUrl(signed('two'))).rejects.toThrow(
      new RegExp(`^${origin.url}/…/a.vtt expired at 2020-01-02T03:05:05.000Z \\(HTTP 403\\). Make a new link.$`),
    );
  });

  it.each([
    ['by its stated length', file(ROOF, { after: 1, hang: true })],
    ['as it streams', (_: any, response: any) => response.write(ROOF)],
    ['as it is unpacked', file(gzipSync(ROOF), { headers: { 'content-encoding': 'gzip' } })],
  ])('is held to the limit of an upload %s', async (_, handle) => {
    const [{ url }, { fetchUrl, arriving }] = [
      await startOrigin(handle),
      newHome({ limits: { max_upload_mb: 0.002 } }),
    ];
    await expect(fetchUrl(`${url}/a.vtt`)).rejects.toThrow(/over the limit of 0.002 MB \(limits.max_upload_mb\)/);
    expect(arriving()).toEqual([]);
  });

  it.each([
    [(_: any, response: any) => response.writeHead(404).end(), /…\/a.vtt was not found \(HTTP 404\)/],
    [redirectTo('/a.vtt'), /redirects more than 10 times/],
    [redirectTo('data:,a'), /redirects to something that is no http or https URL/],
    [page('<p>Sign in</p>'), /is a web page.*Install yt-dlp/],
  ])('says what is wrong with the link: %#', async (handle, message) => {
    const { url } = await startOrigin(handle);
    vi.stubEnv('PATH', tempDir());
    await expect(newHome().fetchUrl(`${url}/a.vtt`).finally(vi.unstubAllEnvs)).rejects.toThrow(message);
  });

  it("sends a password to the URL's own origin alone", async () => {
    const other = await startOrigin(file(ROOF));
    const own = await startOrigin((request, response) =>
      redirectTo(request.url === '/a.vtt' ? '/b.vtt' : `${other.url}/c.vtt`)(request, response),
    );
    await newHome().fetchUrl(`http://ann:p%40ss@${own.host}/a.vtt`);
    expect(own.headers('authorization')).toEqual(Array(2).fill(`Basic ${btoa('ann:p@ss')}`));
    expect([other.headers('authorization'), other.headers('referer')]).toEqual([[undefined], [undefined]]);
  });
});

describe("an HTTP client's URL", () => {
  it('is checked at every redirect, before the request is made', async () => {
    const unlisted = await startOrigin(file(ROOF));
    const second = await startOrigin(redirectTo(`${unlisted.url}/a.vtt`));
    const first = await startOrigin(redirectTo(`${second.url}/a.vtt`));
    await expect(newHome({ allowed: [first.host, second.host] }).fetchUrl(first.url)).rejects.toThrow(
      `does not download from ${unlisted.url}.`,
    );
    expect([second.statuses(), unlisted.statuses()]).toEqual([[302], []]);
  });

  it('is never given to yt-dlp', async () => {
    const { url, host } = await startOrigin(page('<video src="a.mp4">'));
    await expect(newHome({ allowed: [host] }).fetchUrl(url)).rejects.toThrow(/downloads only files/);
  });

  it.each([
    ['a.example', 'https://A.example.:8443/x', true],
    ['a.example', 'https://b.a.example/', false],
    ['a.example', 'https://a.example@b.example/', false],
    ['a.example', 'https://a.example.b.example/', false],
    ['*.a.example', 'https://b.a.example/', true],
    ['*.a.example', 'https://ba.example/', false],
    ['a.example:443', 'https://a.example/', true],
    ['a.example:80', 'http://a.example:81/', false],
    ['https://a.example/', 'http://a.example/', false],
    ['[::1]:9000', 'http://[0::1]:9000/', true],
  ])('with %s listed, %s is allowed: %s', (entry, url, allowed) => {
    const check = () => assertAllowed(new URL(url), [entry]);
    if (allowed) expect(check).not.toThrow();
    else expect(check).toThrow(/server.allowed_urls/);
  });

  it.each(['*', 'a.example/bucket', 'ftp://a.example', 'me@a.example'])('cannot be allowed by %s', (entry) => {
    expect(() => settingsSchema.parse({ server: { allowed_urls: [entry] } })).toThrow(/Write a host/);
  });
});

describe('the secrets in a URL', () => {
  it.each([
    ['https://me:hush@a.example/hush/talk.mp4;s=hush?k=hush#hush', 'https://a.example/…/talk.mp4'],
    ['https://a.example/share/hush', 'https://a.example/…'],
    ['https://a.example/talk.mp4%3Fk=hush.mp4', 'https://a.example/…'],
    ['https://a.example/0f8fad5b-d9cb-469f-a165-70867728950e.mp4', 'https://a.example/…'],
    ['https://a.example/Zk3PqT9vLm2XbW7cRd4H.mp4', 'https://a.example/…'],
    ['https://me:hush@a example/', 'https://…'],
  ])('are not shown of %s', (url, shown) => {
    expect(showUrl(url)).toBe(shown);
  });

  it('are held in a file that only its owner can read', async () => {
    const { store } = newHome();
    await holdLinks(store, 'run', [await new LinkCollector(store).add('https://a.example/?k=hush')]);
    const folder = join(store.home, 'scratch/run/links');
    expect(readdirSync(folder).map((name) => statSync(join(folder, name)).mode & 0o777)).toEqual([0o600]);
  });

  it("stay out of a batch's rows, also of malformed ones, and a new signature makes no new row", async () => {
    const [{ store }, manifest] = [newHome(), join(tempDir(), 'rows.jsonl')];
    const read = (secret: string) => {
      const urls = [`https://a.example/a.mp4?sig=${secret}`, `s3://a/${secret}`, `https://a:b/${secret}`];
      const lines = urls.map((url) => JSON.stringify({ Video: url, query: 'Why?' }));
      writeFileSync(
        manifest,
        [...lines, `{"video":"https://a.example/?k=${secret}","query":Why}`, `["https://a/${secret}",]`].join('\n'),
      );
      const options = {
        limits: settingsSchema.parse({}).limits,
        warn() {},
        key: '',
        collector: new LinkCollector(store),
      };
      return readBatchSpec({ manifest }, options);
    };
    const [{ rows }, again] = [await read('hush'), await read('mute')];
    expect(rows.map(({ error }) => error)).toEqual([
      undefined,
      expect.stringContaining('only http and https'),
      expect.stringContaining('not a valid URL'),
      expect.stringContaining('not JSON'),
      expect.stringContaining('not JSON'),
    ]);
    expect(JSON.stringify(rows)).not.toContain('ush');
    expect(again.rows[0]).toEqual(rows[0]);
  });
});
