import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Server, startServer } from '../http/server.js';
import { openStack, type Stack } from '../support/stack.js';
import { tempDir } from '../support/temp.js';
import { HEAP_CAP } from './capped.js';

const MB = 2 ** 20;
const FORM = { 'content-type': 'multipart/form-data; boundary=b' };
const JSON_BODY = { 'content-type': 'application/json' };
let stack: Stack;
let server: Server;

beforeAll(async () => {
  stack = await openStack(tempDir(), { limits: { max_upload_mb: 8, max_subtitle_mb: 1 } });
  server = await startServer(stack, HEAP_CAP);
});
afterAll(async () => {
  await server.stop();
  await stack.close();
});

/** The request is never ended, so only a server that refuses before it has read everything answers. */
function answerToUnfinished(path: string, headers: object, head: string, bytes: number) {
  return new Promise((resolve, reject) => {
    const sending = request(server.url + path, { method: 'POST', headers: { ...headers } }, async (response) => {
      resolve({ status: response.statusCode, body: await text(response) });
      sending.destroy();
    });
    sending.on('error', reject).write(Buffer.concat([Buffer.from(head), Buffer.alloc(bytes, 'a')]));
  });
}

const fileField = (name: string) => `--b\r\ncontent-disposition: form-data; name="${name}"; filename="a.srt"\r\n\r\n`;

it.each([
  [
    'an upload that states too large a size',
    '/v1/recordings',
    { ...FORM, 'content-length': 9 * MB + 1 },
    '',
    1,
    /max_upload_mb/,
  ],
  ['an upload that states no size', '/v1/recordings', FORM, fileField('video'), 8 * MB + 1, /max_upload_mb/],
  ['uploaded subtitles', '/v1/recordings', FORM, fileField('subtitles'), MB + 1, /max_subtitle_mb/],
  [
    'a batch that states too large a size',
    '/v1/batches',
    { ...JSON_BODY, 'content-length': 100 * MB + 1 },
    '',
    1,
    /large/,
  ],
  ['any other body', '/v1/runs', JSON_BODY, '', MB + 1, /large/],
])('refuses %s as soon as it passes its limit', async (_, path, headers, head, bytes, message) => {
  expect(await answerToUnfinished(path, headers, head, bytes)).toEqual({
    status: 413,
    body: expect.stringMatching(message),
  });
  expect((await server.call('/v1/recordings')).body.items).toEqual([]);
});
