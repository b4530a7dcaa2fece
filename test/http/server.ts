import { openAsBlob } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { text } from 'node:stream/consumers';
import { type Stack, spawnCli } from '../support/stack.js';

/** Runs `sonic serve` on a free port. Its `call` sends the key, if the environment has one. */
export async function startServer(stack: Stack, moreEnv: Record<string, string> = {}, args: string[] = []) {
  const { child, output, ended } = spawnCli(['serve', '--port', '0', '--config', stack.config, ...args], {
    ...stack.env,
    ...moreEnv,
  });
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', () => {
      const found = /(http:\S+) /.exec(output.stdout);
      if (found) resolve(found[1]!);
    });
    void ended.then(({ stderr }) => reject(new Error(`The server ended: ${stderr}`)));
  });
  const key: Record<string, string> = moreEnv.SONIC_API_KEY ? { authorization: `Bearer ${moreEnv.SONIC_API_KEY}` } : {};

  /** A GET, or with a body a POST: a form as it is, and anything else as JSON. */
  const send = (path: string, body?: any, init: any = {}) => {
    const isJson = body !== undefined && !(body instanceof FormData);
    return fetch(url + path, {
      method: body === undefined ? 'GET' : 'POST',
      body: isJson ? JSON.stringify(body) : body,
      ...init,
      headers: { ...key, ...(isJson && { 'content-type': 'application/json' }), ...init.headers },
    });
  };
  return {
    url,
    output,
    pid: child.pid!,
    key,
    send,
    async call(path: string, body?: any, init?: any): Promise<{ status: number; body: any }> {
      const response = await send(path, body, init);
      return { status: response.status, body: response.status === 204 ? undefined : await response.json() };
    },
    /** With exactly these headers and this path, which `fetch` would change. */
    raw: (path: string, headers: Record<string, string> = {}, method = 'GET') =>
      new Promise<{ status: number; text: string }>((resolve, reject) => {
        httpRequest(url, { path, headers, method }, async (response) =>
          resolve({ status: response.statusCode!, text: await text(response) }),
        )
          .on('error', reject)
          .end();
      }),
    /** Follows a run's events, and returns its last status. */
    async end(runId: string) {
      return (await eventsOf(await send(`/v1/runs/${runId}/events`))).at(-1)!.data.status;
    },
    stop() {
      child.kill('SIGTERM');
      return ended;
    },
  };
}

export type Server = Awaited<ReturnType<typeof startServer>>;

/** A multipart form. A file is given as `[path, name]`. */
export async function formOf(fields: Record<string, string | [string, string]>) {
  const form = new FormData();
  for (const [field, value] of Object.entries(fields)) {
    if (typeof value === 'string') form.append(field, value);
    else form.append(field, await openAsBlob(value[0]), value[1]);
  }
  return form;
}

/** The server-sent events of a whole response. */
export async function eventsOf(response: Response) {
  return (await response.text()).split('\n\n').flatMap((block) => {
    const data = /^data: (.*)$/m.exec(block)?.[1];
    return data ? [{ id: /^id: (.*)$/m.exec(block)?.[1], data: JSON.parse(data) }] : [];
  });
}
