import { once } from 'node:events';
import {
  appendFileSync,
  createReadStream,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { formOf, type Server, startServer } from '../http/server.js';
import { NO_PERCEPTION, openStack } from '../support/stack.js';
import { perceive } from '../support/stand-in-agent.js';
import { startStandIn } from '../support/stand-in-server.js';
import { makeTimecodeVideo } from '../support/timecode.js';

const CLIENTS = 50;
const UPLOAD_BYTES = 2 ** 31;
const FACT = 'Builders arrive in June and stay eight weeks.';

/** Linux only. `VmHWM` is the most that the process has ever held. */
const memoryMb = (pid: number, field: 'VmRSS' | 'VmHWM') =>
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024;

/** Grows an MP4 with a `free` box, which players skip. */
function pad(path: string, bytes: number) {
  const box = Buffer.from('0000free');
  box.writeUInt32BE(bytes - statSync(path).size);
  appendFileSync(path, box);
  truncateSync(path, bytes);
}

/** Streams the form, since `fetch` would hold all of it in this process. */
async function uploadLarge({ url }: Server, path: string) {
  const headers = { 'content-type': 'multipart/form-data; boundary=sonic-benchmark' };
  const upload = request(`${url}/v1/recordings`, { method: 'POST', headers });
  async function* form() {
    yield '--sonic-benchmark\r\nContent-Disposition: form-data; name="video"; filename="large.mp4"\r\n\r\n';
    yield* createReadStream(path, { highWaterMark: 2 ** 20 });
    yield '\r\n--sonic-benchmark--\r\n';
  }
  const [[response]] = await Promise.all([once(upload, 'response'), pipeline(form(), upload)]);
  const body: any = await json(response);
  if (response.statusCode !== 202) throw new Error(`The upload was refused: ${body.detail}`);
  return body;
}

/** A 2 GB upload, and then 50 clients that each ask and follow their run's events. The model is a stand-in. */
export async function benchHttp() {
  const folder = mkdtempSync(join(tmpdir(), 'sonic-bench-'));
  const [small, large, subtitles] = ['small.mp4', 'large.mp4', 'words.srt'].map((name) => join(folder, name)) as [
    string,
    string,
    string,
  ];
  await Promise.all([makeTimecodeVideo(small, { durationSec: 10 }), makeTimecodeVideo(large, { durationSec: 5 })]);
  writeFileSync(subtitles, `1\n00:00:02,000 --> 00:00:06,000\n${FACT}\n`);
  pad(large, UPLOAD_BYTES);
  const model = await startStandIn({ respond: perceive });
  const stack = await openStack(folder, { ...NO_PERCEPTION, model: { vllm_base_url: model.url } });
  let server: Server | undefined;
  try {
    server = await startServer(stack);
    const { call, end, pid } = server;
    const { body } = await call(
      '/v1/recordings',
      await formOf({ video: [small, 'a.mp4'], subtitles: [subtitles, 'a.srt'] }),
    );
    await end(body.run_id);

    const beforeMb = memoryMb(pid, 'VmRSS');
    const uploaded = await uploadLarge(server, large);
    const memoryRiseMb = memoryMb(pid, 'VmHWM') - beforeMb;
    await end(uploaded.run_id);
    const uploadBytes = statSync((await call(`/v1/recordings/${uploaded.id}`)).body.file).size;

    const startedMs = performance.now();
    const outcomes = await Promise.allSettled(
      Array.from({ length: CLIENTS }, async (_, i) => {
        const question = { recording_id: body.id, query: `When do the builders arrive, asks client ${i}?` };
        return (await end((await call('/v1/runs', question)).body.run_id)).result.response;
      }),
    );
    const answered = outcomes.filter((one) => one.status === 'fulfilled' && one.value.includes('in June')).length;
    return { clients: CLIENTS, answered, seconds: (performance.now() - startedMs) / 1000, uploadBytes, memoryRiseMb };
  } finally {
    await server?.stop();
    await Promise.all([model.close(), stack.close()]);
    rmSync(folder, { recursive: true, force: true });
  }
}
